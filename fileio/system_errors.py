"""Problems with the machine, which are neither the user's mistake nor a bug in msagsync.

They are recognized by error code, not by class, so that `msagsync check` loads no database driver.
"""

import errno
from collections.abc import Callable, Iterator
from dataclasses import dataclass

SQLITE_FULL = ("SQLITE_FULL", "SQLITE_IOERR_SHMSIZE")
MOVED = (  # written into SQL, so it must have no apostrophe
    "This site has moved to PostgreSQL, and its SQLite file can no longer be changed. Set DATABASE_URL for "
    "every msagsync process, and restart them."
)


@dataclass(frozen=True)
class SystemProblem:
    status: int  # the HTTP status
    title: str
    message: str
    shows_in: Callable[[BaseException], bool]


def _is_full(error: BaseException) -> bool:
    return (
        getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        or getattr(error, "sqlite_errorname", "") in SQLITE_FULL
        or getattr(error, "sqlstate", "") == "53100"
    )


def _is_disconnected(error: BaseException) -> bool:
    from_postgres = type(error).__module__.startswith("psycopg")
    is_operational = any(kind.__name__ == "OperationalError" for kind in type(error).__mro__)
    # A lost connection has no state. 08 is a failed connection, and 57P a server that is stopping or
    # starting.
    state = getattr(error, "sqlstate", None) or "08"
    return from_postgres and is_operational and state.startswith(("08", "57P"))


FULL_DISK = SystemProblem(
    507,
    "The disk is full",
    "The disk is full, so the action could not be completed. Nothing was left partly done. Free some space "
    "on the disks that store msagsync's files and database, then try again.",
    _is_full,
)
SYSTEM_PROBLEMS = (
    FULL_DISK,
    SystemProblem(
        503,
        "The database is unavailable",
        "The connection to the database was lost. Any work that was already confirmed is safe. Try again in "
        "a minute.",
        _is_disconnected,
    ),
    SystemProblem(
        503,
        "The database is busy",
        "The database was busy with other work for too long, so nothing was changed. Try again.",
        lambda error: getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"),
    ),
    SystemProblem(
        503,
        "This site has moved",
        MOVED,
        # The store's only triggers are those that lock it after a move.
        lambda error: getattr(error, "sqlite_errorname", "") == "SQLITE_CONSTRAINT_TRIGGER",
    ),
)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def system_problem_in(error: BaseException | None) -> SystemProblem | None:
    """The system problem that caused an error, however the error was wrapped, or None."""
    causes = list(_causes(error))
    return next((problem for problem in SYSTEM_PROBLEMS if any(map(problem.shows_in, causes))), None)


def explain(error: BaseException, otherwise: str) -> str:
    problem = system_problem_in(error)
    return problem.message if problem else otherwise
