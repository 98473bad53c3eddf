"""`msagsync worker`: run the jobs that come through the broker."""

import argparse
import os
import socket
from threading import Event

from celery.signals import worker_ready
from django.conf import settings

from fileio.errors import NotAvailable
from msagsync.server import background_work
from msagsync.startup import open_store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "A worker runs one job at a time. Start several workers to run several jurisdictions at once."
    )


def run(args: argparse.Namespace) -> int:
    open_store()
    if not settings.CELERY_BROKER_URL:
        raise NotAvailable(
            "A worker needs CELERY_BROKER_URL, such as redis://localhost:6379/0. "
            "Without a broker you do not need a worker, because `msagsync serve` runs the jobs itself."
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
    # Background work sends tasks, so it waits: Celery's lazy setup is safe on only one thread at a time.
    ready = Event()
    worker_ready.connect(lambda **_: ready.set(), weak=False)
    with background_work(jobs=False, after=ready):
        print("Waiting for jobs (press Ctrl+C to stop)", flush=True)
        worker.start()
    return int(worker.exitcode or 0)
