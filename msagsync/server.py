"""The web server, for the commands that serve. Call `open_store` first."""

import ipaddress
import logging
import signal
import socket
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server
from waitress.utilities import Error

from fileio.errors import InputError
from fileio.limits import FILE_BYTES
from fileio.system_errors import system_problem_in
from fileio.text import LogFormatter
from msagsync.environment import LOOPBACK_NAMES, named_hosts

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8000
THREADS = 8


def serve(host: str, port: int, on_ready: Callable[[str], None]) -> None:
    """Serve until Ctrl+C. `on_ready` is given the site's URL once it is listening."""
    listener = _listen(host, port)
    address, port = listener.getsockname()[:2]
    settings.ALLOWED_HOSTS = allowed_hosts(host, address)
    tempfile.tempdir = str(settings.FILE_UPLOAD_TEMP_DIR)  # where waitress keeps a large upload
    server = create_server(
        get_wsgi_application(),
        sockets=[listener],
        threads=THREADS,
        ident="msagsync",
        max_request_body_size=FILE_BYTES.most,
        **_proxy_options(address),
    )
    server.channel_class = _Channel  # type: ignore[union-attr]
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # stop as for Ctrl+C
    with background_work(jobs=not settings.CELERY_BROKER_URL, pages=True):
        name = socket.gethostname() if ipaddress.ip_address(address).is_unspecified else _in_url(host)
        on_ready(f"http://{name}:{port}/")
        server.run()


def _proxy_options(address: str) -> dict[str, Any]:
    """With MSAGSYNC_URL, forwarded headers are trusted, so only the proxy may be able to connect."""
    if not settings.SITE_ADDRESS:
        return {}
    if not ipaddress.ip_address(address).is_loopback:
        raise InputError(
            "When MSAGSYNC_URL is set, only a proxy on this computer may connect to the server. Run the "
            "command without --host."
        )
    return {"trusted_proxy": "*", "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"}}


class _Parser(HTTPRequestParser):
    """Reports a full disk while waitress stores a large request. Waitress itself would just hang up."""

    def received(self, data: bytes) -> int:
        try:
            return super().received(data)
        except OSError as error:
            if not (problem := system_problem_in(error)):
                raise
            refusal = Error(problem.message)
            refusal.code, refusal.reason = problem.status, problem.title
            self.error, self.completed = refusal, True
            return len(data)


class _Channel(HTTPChannel):
    parser_class = _Parser


def allowed_hosts(host: str, address: str) -> list[str]:
    """The host names that the server accepts.

    On loopback it accepts only its own names, so that no web page can reach it by DNS rebinding.
    On a network it accepts any name, unless the environment lists some.
    """
    if named_hosts() or ipaddress.ip_address(address).is_loopback:
        return [*LOOPBACK_NAMES, *named_hosts(), _in_url(host)]
    return ["*"]


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _listen(host: str, port: int) -> socket.socket:
    # Not left to waitress, whose SO_REUSEADDR lets two servers share a port on Windows.
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError, TypeError) as error:
        raise InputError(
            f"The server cannot listen on {host} port {port} ({error}). If another program is using the "
            "port, choose a different one with --port. --host must be a name or address of this computer."
        ) from error


@contextmanager
def background_work(*, jobs: bool, pages: bool = False, after: Event | None = None) -> Iterator[None]:
    """Runs housekeeping in threads, and with `jobs` the jobs too. It also shows the log on the console."""
    from sync.jobs.chores import start_housekeeping
    from sync.jobs.queue import start_job_thread

    console = logging.StreamHandler()
    console.setFormatter(LogFormatter("%(asctime)s %(levelname)s %(message)s"))
    logging.getLogger().addHandler(console)
    stop = Event()
    start_housekeeping(stop, settings.HOUSEKEEPING, after)
    if pages:
        start_housekeeping(stop, settings.WARMING)
    if jobs:
        start_job_thread(stop)
    try:
        yield
    finally:
        stop.set()
