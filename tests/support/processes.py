"""Real `msagsync` processes."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support.scripted_job import wait_until

CHECKOUT = Path(__file__).resolve().parents[2]


class Processes:
    def __init__(self, folder, **variables):
        self.folder = folder
        self.env = os.environ | {"PYTHONPATH": str(CHECKOUT), "PYTHONUNBUFFERED": "1"} | variables
        self.started = []

    def start(self, *arguments, **variables):
        """The process, with `printed()` for all its output so far."""
        log = self.folder / f"process-{len(self.started)}.log"
        with log.open("wb") as output:
            command = [sys.executable, "-m", "msagsync", *arguments]
            process = subprocess.Popen(
                command,
                env=self.env | variables,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        process.printed = lambda: log.read_text(encoding="utf-8")
        self.started.append(process)
        return process

    def run(self, *arguments, **variables):
        process = self.start(*arguments, **variables)
        return process.wait(120), process.printed()

    def serve(self, *arguments, **variables):
        """The process once it listens, with its `url`."""
        process = self.start("serve", "--port", "0", *arguments, **variables)
        wait_until(lambda: "Serving at" in process.printed() or process.poll() is not None)
        assert process.poll() is None, process.printed()
        process.url = re.search(r"Serving at (\S+)/", process.printed())[1]
        return process

    def stop(self):
        for process in self.started:
            process.kill()
            process.wait()


def dying_at(moment):
    return {"DJANGO_SETTINGS_MODULE": "tests.support.dying_settings", "TEST_DIE_AT": str(moment)}
