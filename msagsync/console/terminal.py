"""Printing that is safe on any console, whatever text the user's files contain."""

import codecs
import io
import os
import re
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console, RenderableType
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

# Control characters other than tab and newline, and the marks that reverse the direction of text.
CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
LOOK_ALIKES = str.maketrans("÷⁄−–—‘’“”→", "//---''\"\">")
PIPED_WIDTH = 120


def plain(text: str) -> str:
    """Escape any characters that a terminal would treat as commands."""
    return CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text.replace("\r\n", "\n"))


def _nearest_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letters = unicodedata.normalize("NFKD", error.object[error.start : error.end].replace("½", " ½"))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return bare.translate(LOOK_ALIKES).encode("ascii", "replace").decode("ascii"), error.end


def prepare_streams() -> None:
    """Print the nearest ASCII, rather than fail, where the console lacks a character."""
    codecs.register_error("nearest_ascii", _nearest_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="nearest_ascii")


class Terminal(Console):
    def __init__(self, *, stderr: bool = False) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)
        if not self.is_terminal:
            self.width = PIPED_WIDTH

    def on_broken_pipe(self) -> None:
        # After `| head` closes the pipe, the work continues, so that the exit status is still correct.
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())
        self._buffer.clear()


def say(text: str = "", style: str = "", *, wrap: bool = True, stderr: bool = False) -> None:
    """Print text, never as markup. It wraps between words on a terminal, and is not wrapped in a pipe."""
    terminal = Terminal(stderr=stderr)
    terminal.print(Text(plain(text), style), soft_wrap=not (wrap and terminal.is_terminal))


def say_beside(label: str, text: str) -> None:
    """Print text that wraps to the right of its label."""
    width = max(Terminal().width - 1, len(label) + 20)
    say(textwrap.fill(plain(text), width, initial_indent=label, subsequent_indent=" " * len(label)))


def show(renderable: RenderableType) -> None:
    Terminal().print(renderable)


def complain(message: str) -> None:
    say(f"msagsync: {message}", stderr=True)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function to call with each step's name, which shows only on a terminal and is then erased."""
    terminal = Terminal(stderr=True)
    columns = SpinnerColumn("line"), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(
        *columns, console=terminal, transient=True, refresh_per_second=4, disable=not terminal.is_interactive
    ) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda step: bar.update(task, description=plain(step), refresh=True)
