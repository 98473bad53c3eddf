"""`msagsync serve`: start the web site and its API."""

import argparse

from django.conf import settings

from msagsync.server import DEFAULT_HOST, DEFAULT_PORT, serve
from msagsync.startup import open_store


def add_port(parser: argparse.ArgumentParser) -> None:
    help = "the port to listen on, or 0 for any free port (default: %(default)s)"
    parser.add_argument("--port", type=int, default=DEFAULT_PORT, metavar="N", help=help)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port(parser)
    parser.add_argument(
        "--host",
        default=DEFAULT_HOST,
        help="the address to listen on. By default only this computer can open the site. "
        "Use 0.0.0.0 to let other computers open it",
    )


def run(args: argparse.Namespace) -> int:
    open_store()
    serve(args.host, args.port, _announce)
    return 0


def _announce(url: str) -> None:
    from django.contrib.auth.models import User

    print(f"Files are kept in {settings.HOME}")
    if settings.SITE_ADDRESS:
        print(f"People open the site through the proxy at https://{settings.SITE_ADDRESS}/")
    if settings.CELERY_BROKER_URL:
        print("Jobs are sent to the broker, so keep `msagsync worker` running.")
    if not User.objects.exists():
        print("Nobody can sign in yet. To create the first administrator, run: msagsync adduser NAME --admin")
    print(f"Serving at {url} (press Ctrl+C to stop)", flush=True)
