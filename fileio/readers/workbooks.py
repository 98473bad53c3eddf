"""Read Excel and OpenDocument workbooks."""

import json
import subprocess
import sys
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from pathlib import Path
from threading import Timer
from time import monotonic
from typing import Any

from fileio import limits
from fileio.columns.mapping_file import Section, nearest
from fileio.columns.synonyms import key
from fileio.errors import ChoiceError, UnreadableFile
from fileio.raw_table import RawTable, labels
from fileio.readers.header_row import HEAD, NumberedRow, filled, find_header, square
from fileio.text import one_line
from matching.core.messages import Notice

_READER = Path(__file__).with_name("workbook_process.py")
_CELL_BYTES = 32  # of memory, even for a blank cell
_PROBLEMS = {
    "encrypted": "is encrypted. Open it with its password, and save a copy without a password.",
    "damaged": "cannot be read as a workbook. It is incomplete, damaged or another kind of file. Get a new "
    "copy, or open it in Excel and save it as xlsx or csv.",
}


def open_sheets(path: Path, dataset: str, section: Section) -> list[RawTable]:
    """A table for each sheet that has cells, or for each sheet that the mapping names."""
    skipped: list[Notice] = []

    def choose(sheets: dict[str, bool]) -> list[str]:
        hidden = [name for name, is_visible in sheets.items() if not is_visible]
        names = _wanted(list(sheets), hidden, section, path.name)
        skipped.extend(
            Notice("sheet_not_read", f'The hidden sheet "{name}" was not read.')
            for name in hidden
            if name not in names
        )
        return list(dict.fromkeys(names))

    grids = _grids(path, choose)
    return [
        _table(rows, path.name, name, dataset, section).noting(*skipped)
        for name, rows in grids.items()
        if rows
    ]


def sheet_names(path: Path) -> list[str]:
    """The names of a workbook's sheets, including hidden sheets."""
    names: list[str] = []

    def choose_none(sheets: dict[str, bool]) -> list[str]:
        names.extend(sheets)
        return []

    _grids(path, choose_none)
    return names


def _grids(path: Path, choose: Callable[[dict[str, bool]], list[str]]) -> dict[str, list[NumberedRow]]:
    """The nonblank rows of each chosen sheet. `choose` gets every sheet's name and whether it is visible."""
    grids: dict[str, list[NumberedRow]] = {}
    memory, cells = limits.workbook_memory(path.stat().st_size), 0
    with closing(_messages(path, memory, choose)) as messages:
        for kind, value in messages:
            if kind == "sheet":
                name, height, width = value
                place, rows = f"{path.name} ({name})", grids.setdefault(one_line(name), [])
                limits.COLUMNS.check(width, place)
                limits.ROWS.check(height, place)
            else:
                cells += width * len(value)
                memory.check(cells * _CELL_BYTES / limits.MB, place)
                rows += (NumberedRow(*row) for row in value)
    return grids


def _messages(
    path: Path, memory: limits.Limit, choose: Callable[[dict[str, bool]], list[str]]
) -> Generator[tuple[str, Any], None, None]:
    seconds, started = limits.workbook_seconds(path.stat().st_size), monotonic()
    command = [sys.executable, "-P", str(_READER), str(path.absolute()), str(memory.most)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        assert process.stdin and process.stdout
        timer = Timer(seconds.most, process.kill)
        timer.daemon = True
        timer.start()
        try:
            for line in process.stdout:
                if not line.endswith(b"\n"):
                    break
                kind, value = json.loads(line)
                if kind == "end":
                    return
                if kind == "sparse":
                    raise limits.SHEET_CELLS.refusal(path.name)
                if kind in _PROBLEMS:
                    raise UnreadableFile(f"{path.name} {_PROBLEMS[kind]}")
                if kind != "sheets":
                    yield kind, value
                    continue
                limits.LAYERS.check(len(value), path.name)
                given = {one_line(name): name for name in value}
                chosen = choose({name: value[its] for name, its in given.items()})
                with suppress(OSError), process.stdin:
                    process.stdin.write(json.dumps([given[name] for name in chosen]).encode())
        finally:
            timer.cancel()
            process.kill()
    raise (seconds if monotonic() - started >= seconds.most else memory).refusal(path.name)


def _wanted(names: list[str], hidden: list[str], section: Section, file: str) -> list[str]:
    choice = section.sheet or section.layer
    if not choice:
        return [name for name in names if name not in hidden]
    if choice in names:
        return [choice]
    by_key = {key(name): name for name in names}
    parts = [choice] if key(choice) in by_key else choice.split(",")
    for part in parts:
        if key(part) not in by_key:
            raise ChoiceError(f'{file} has no sheet "{part.strip()}". {nearest(part, names)}')
    return [by_key[key(part)] for part in parts]


def _table(rows: list[NumberedRow], file: str, sheet: str, dataset: str, section: Section) -> RawTable:
    header = find_header(rows[: max(HEAD, section.header_row or 0)], section, f"{file} ({sheet})")
    headers = [""] * len(rows[0].cells)
    if header:
        last = max(i for i, cell in enumerate(header.cells, 1) if cell.strip())
        headers = header.cells[:last]
        rows = [
            row if filled(row.cells[last:]) else NumberedRow(row.number, row.cells[:last])
            for row in rows
            if row.number > header.number
        ]
    cells = square(rows, headers, dataset, sheet=True)
    unnamed = sum(name.isdigit() for name in cells.column_names) - len(headers)
    return RawTable(dataset, file, labels(headers + [""] * unnamed), cells, layer=sheet).within_limits()
