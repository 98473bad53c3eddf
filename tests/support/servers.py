"""A private PostgreSQL and Redis on free loopback ports, from the system's binaries."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from uuid import uuid4

import psycopg

from tests.conftest import missing
from tests.support.scripted_job import wait_until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _postgres_binaries():
    for control in sorted(Path("/usr/share/postgresql").glob("*/extension/postgis.control"), reverse=True):
        folder = Path("/usr/lib/postgresql", control.parents[1].name, "bin")
        if (folder / "initdb").exists():
            return folder
    return missing("needs PostgreSQL and PostGIS: apt-get install postgresql postgresql-postgis")


def _new_database(port):
    server, name = f"postgresql://postgres@127.0.0.1:{port}", f"site_{uuid4().hex}"
    with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{server}/{name}"


@contextmanager
def postgres(port):
    binaries = _postgres_binaries()
    owner = "postgres" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
    with tempfile.TemporaryDirectory(prefix="msagsync-postgres-") as folder:
        if owner:
            shutil.chown(folder, owner)

        def call(program, *arguments):
            command = [binaries / program, "-D", "data", *arguments]
            subprocess.run(command, user=owner, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        call("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
        options = f"-p {port} -h 127.0.0.1 -k {folder} -c fsync=off"
        start = partial(call, "pg_ctl", "start", "--wait", "--log=log", "-o", options)

        @contextmanager
        def crashed():
            call("pg_ctl", "stop", "--wait", "--mode=immediate")
            try:
                yield
            finally:
                start()

        start()
        try:
            yield SimpleNamespace(crashed=crashed, new_database=partial(_new_database, port))
        finally:
            call("pg_ctl", "stop", "--wait", "--mode=immediate")


@contextmanager
def redis(port):
    program = shutil.which("redis-server") or missing("needs Redis: apt-get install redis-server")
    command = [program, "--port", str(port), "--bind", "127.0.0.1", "--save", ""]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            wait_until(lambda: is_listening(port))
            yield server
        finally:
            server.terminate()
