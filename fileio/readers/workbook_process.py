"""Reads one workbook in a separate process. It is run by its path, so that it loads only calamine.

calamine allocates every cell between a sheet's corners, and aborts if it cannot get the memory. A separate
process keeps that from ending msagsync. The output is lines of JSON: first the list of sheets, then, for each
sheet requested, a `sheet` line with its size and `rows` lines.
"""

import datetime
import io
import json
import os
import sys
from contextlib import suppress
from itertools import islice
from pathlib import Path

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum


def _send(kind: str, value: object = None) -> None:
    print(json.dumps([kind, value]), flush=True)


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.replace("\0", "")
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{cell:.15g}"
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return str(cell)


def _cap_memory(most: int) -> None:
    if sys.platform != "win32":  # on Windows, an allocation that is too large fails at once
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a dump would contain subscribers' names
        with suppress(ValueError, OSError):  # a lower cap is in force, or macOS has none
            resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _read(data: bytes) -> None:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    _send("sheets", {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets})
    for name in json.loads(sys.stdin.readline()):
        sheet = book.get_sheet_by_name(name)
        if sheet.start is None or sheet.end is None:
            continue
        _send("sheet", [name, sheet.end[0] + 1, sheet.end[1] + 1])
        margin = [""] * sheet.start[1]
        texts = ((number, list(map(_text, cells))) for number, cells in enumerate(sheet.iter_rows(), 1))
        rows = ((number, margin + cells) for number, cells in texts if any(cells))
        while some := list(islice(rows, 100)):
            _send("rows", some)


def main(path: str, megabytes: str) -> None:
    _cap_memory(int(megabytes) * 10**6)
    data = b""
    try:
        _read(data := Path(path).read_bytes())
    except MemoryError:
        os._exit(1)
    except BaseException as error:  # calamine can panic on a damaged file, which is not an Exception
        is_locked = isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in data
        _send("encrypted" if is_locked else "sparse" if "limit exceeded" in str(error) else "damaged")
    else:
        _send("end")


if __name__ == "__main__":
    main(*sys.argv[1:])
