"""Settings for a process that kills itself at a chosen moment, the same however busy the machine is.

A moment is the end of a statement that writes, or of a file's flush. TEST_DIE_AT counts them from 1.
"""

import itertools
import os
import signal
import threading

from django.db.backends.signals import connection_created

from tests.support.settings import *  # noqa: F403

_moments = itertools.count(1)
_fsync = os.fsync


def _pass_a_moment():
    if threading.current_thread().name != "housekeeping":
        moment = next(_moments)
        os.write(2, f"moment {moment}\n".encode())
        if moment == int(os.environ["TEST_DIE_AT"]):
            os.kill(os.getpid(), signal.SIGKILL)


def _execute(execute, sql, *arguments):
    result = execute(sql, *arguments)
    if sql.startswith(("INSERT", "UPDATE", "DELETE")) and "sync_token" not in sql:
        _pass_a_moment()
    return result


def _watch(connection, **_):
    if _execute not in connection.execute_wrappers:
        connection.execute_wrappers.append(_execute)


def _flush(descriptor):
    _fsync(descriptor)
    _pass_a_moment()


connection_created.connect(_watch)
os.fsync = _flush
