"""Downloads that take a job to make: the MSAG from the map, a difference, and the submission package.

Each has a module with a `start_` function, which refuses what it can see is hopeless, and a job that
hands what it `Made` to `keeping.keep`.
"""
