"""Background jobs, stored as database rows.

Each kind of job is an entry in settings.JOB_KINDS that names a `function(job, progress)`. The function
returns the job's result as a dict, whose "url", if any, is the page to open next. It raises InputError to
fail with that message. It may be killed at any point and run again, so it publishes in one transaction.

`progress(text)` reports a step, and raises an error if the job has been marked as abandoned. Calling it
inside the publishing transaction ensures that an abandoned job publishes nothing.
"""

from sync.jobs.queue import enqueue, retry, run_and_wait
from sync.jobs.runner import Progress

__all__ = ["Progress", "enqueue", "retry", "run_and_wait"]
