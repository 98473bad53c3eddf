"""The limits on input, all well above what a state with ten million numbers needs. See docs/site.md."""

import re
from dataclasses import dataclass

from fileio.errors import InputError

MB, GB = 10**6, 10**9


class LimitError(InputError):
    """The input exceeds a limit."""

    code = "limit_exceeded"


@dataclass(frozen=True)
class Limit:
    most: int
    what: str
    fix: str

    def refusal(self, place: str) -> LimitError:
        return LimitError(f"{place} exceeds the limit of {self.most:,} {self.what}. {self.fix}")

    def check(self, count: float, place: str) -> None:
        if count > self.most:
            raise self.refusal(place)


_SPLIT = "Split the data by jurisdiction."
_AGAIN = "The file is probably damaged. Export it again."
_ONLY_LAYERS = "Export only the centerlines, address points and aliases."

FILE_BYTES = Limit(16 * GB, "bytes in a file or upload", _SPLIT)
MAPPING_BYTES = Limit(100_000, "bytes in a mapping", "List only the columns that need correcting.")
UNPACKED_BYTES = Limit(32 * GB, "bytes unzipped from a zip file", _SPLIT)
PACKING = Limit(
    500,
    "unzipped bytes for each byte of a zip file",
    "If the zip file is not damaged, unzip it and use the files inside.",
)
ZIP_MEMBERS = Limit(10_000, "files in a zip file", _ONLY_LAYERS)
LAYERS = Limit(500, "layers or sheets", _ONLY_LAYERS)
ROWS = Limit(30_000_000, "rows", _SPLIT)
COLUMNS = Limit(
    1_000, "columns", "Delete the columns that you do not need, and any cells far to the right of the table."
)
SPARSENESS = Limit(10, "cells for each byte of a text file", "Delete the blank rows and columns.")
CELL_LENGTH = Limit(1_000_000, "characters in a cell or line", _AGAIN)
VALUE_LENGTH = Limit(1_000, "characters in a value that is compared", "Shorten the value.")
FEATURE_VERTICES = Limit(1_000_000, "vertices in a feature", "Simplify the geometry.")
LAYER_VERTICES = Limit(200_000_000, "vertices in a layer", _SPLIT)
JSON_DEPTH = Limit(30, "levels of nesting in JSON", "Use fewer levels.")

BODY_BYTES = Limit(
    10 * MB, "bytes in a request, not counting files", "Send the data in several smaller requests."
)
UPLOAD_FILES = Limit(500, "files in an upload", "Put the files in one zip file.")
FORM_FIELDS = Limit(6_000, "fields in a form", "Send the data in several smaller requests.")
REQUESTS = Limit(6_000, "requests in a minute", "Wait, then send requests more slowly or in batches.")
MATCH_BATCH = Limit(1_000, "addresses in a batch", "Send the remaining addresses in another batch.")

# Under these sizes PACKING and SPARSENESS do not apply: a small template may be nearly all blanks.
SMALL_UNPACKED, FEW_CELLS = 100 * MB, 1_000_000

_TRIM_SHEET = "Delete any cells far from the table, or save the sheet as csv."
SHEET_CELLS = Limit(100_000_000, "cells in a sheet, counting blank cells", _TRIM_SHEET)  # calamine's own


def workbook_memory(size: int) -> Limit:
    return Limit(
        1_000 + min(200 * size, 16 * GB) // MB, "MB of memory for a workbook of this size", _TRIM_SHEET
    )


def workbook_seconds(size: int) -> Limit:
    return Limit(60 + size // 50_000, "seconds to read a workbook of this size", _TRIM_SHEET)


_NOT_MARKS = bytes(set(range(256)) - set(b'"[]{}'))


def json_depth(data: bytes) -> int:
    """The nesting depth of UTF-8 JSON, found without parsing it."""
    import numpy as np

    marks = np.frombuffer(re.sub(rb"(?s)\\.", b"", data).translate(None, _NOT_MARKS), np.uint8)
    brackets = marks[~np.logical_xor.accumulate(marks == ord('"')) & (marks != ord('"'))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32).max(initial=0))
