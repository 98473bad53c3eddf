"""Downloads that a job creates: the MSAG from the GIS, a difference, and the submission package.

Each has a module with a `start_` function, which refuses a request that is sure to fail, and a job, which
passes the file that it `Made` to `store.keep`.
"""
