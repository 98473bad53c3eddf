"""`msagsync worker`: run the jobs that come through the broker."""

import argparse
import os
import socket
from threading import Event

from celery.signals import worker_ready
from django.conf import settings

from fileio.errors import InputError
from msagsync.server import background_work
from msagsync.store import open_store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A worker runs one job at a time: start several to run several jurisdictions at once."


def run(args: argparse.Namespace) -> int:
    open_store()
    if not settings.CELERY_BROKER_URL:
        raise InputError(
            "a worker needs CELERY_BROKER_URL, such as redis://localhost:6379/0. "
            "With no broker none is needed: `msagsync serve` runs the jobs itself."
        )
    from msagsync.celery import app

    worker = app.Worker(
        hostname=f"msagsync-{os.getpid()}@{socket.gethostname()}",
        pool="solo",  # Celery's default pool forks, which Windows cannot
        concurrency=1,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    # A chore sends tasks, and Celery sets itself up lazily under several locks: one thread at a time.
    ready = Event()
    worker_ready.connect(lambda **_: ready.set(), weak=False)
    with background_work(jobs=False, after=ready):
        print("Waiting for jobs (Ctrl+C stops)", flush=True)
        worker.start()
    return int(worker.exitcode or 0)
