"""Open a spreadsheet or text file as a raw table. Its format is detected from its content, not its name."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fileio.columns.mapping_file import Mapping, Section, choose_lines
from fileio.columns.recognize import has_required, plain_columns
from fileio.columns.sample_values import FITS, share
from fileio.columns.subscriber_names import drop_names
from fileio.columns.synonyms import key
from fileio.encodings import read_bytes, to_utf8
from fileio.errors import ChoiceError, UnreadableFile, WrongDataset
from fileio.raw_table import RawTable, rows_were
from fileio.readers.delimited import open_delimited
from fileio.readers.file_formats import content_hash, format_of
from fileio.readers.header_row import is_remark
from fileio.readers.nena import has_nena_header, nena_dataset, open_nena, record_length
from fileio.readers.text_layer import open_dbf
from fileio.readers.workbooks import open_sheets
from matching.core.messages import Notice

# The columns of an AT&T export, by position from 1.
_ATT = {
    3: "NPA",
    4: "NXX",
    5: "Line",
    8: "Class of service",
    18: "House number",
    19: "House number suffix",
    21: "Prefix directional",
    22: "Street name",
    23: "Community",
    25: "State",
}
# Words in a sheet's or layer's name that suggest that its rows are not current.
_NOT_CURRENT = re.compile(
    r"\b(del|delet\w*|remov\w*|retir\w*|inactive|disconnect\w*|dropped|obsolete|expired|void\w*|supersed\w*"
    r"|old(er)?|prev(ious)?|prior|former|last|before|orig(inal)?|archiv\w*|histor\w*|back ?up|bak|copy"
    r"|pending|proposed|future|planned|draft|reject\w*|errors?|fallout|not|unused|test|(19|20)\d\d)\b"
)


def open_table(path: Path, dataset: str, mapping: Mapping) -> RawTable:
    """A file's records as text, with no subscribers' names."""
    section = mapping.section(dataset)
    tables = [_without_fillers(table) for table in open_every_table(path, dataset, section)]
    tables = [_by_position(table, section) for table in tables if table.cells.num_rows]
    if not tables:
        raise UnreadableFile(
            f"{path.name} has no records. Export it again, and check that the export has rows."
        )
    raw = drop_names(_one_table(tables, section), section)
    return replace(raw, sha256=content_hash(path))


def open_every_table(path: Path, dataset: str, section: Section) -> list[RawTable]:
    """A table for each sheet. Subscribers' names have not been dropped yet."""
    match format_of(path):
        case "workbook":
            return open_sheets(path, dataset, section)
        case "dbf":
            return [open_dbf(path, dataset, section)]
        case "text":
            data = read_bytes(path)
            data, notices = to_utf8(data, path.name, section.encoding, record_length(data))
            if has_nena_header(data) or nena_dataset(data):
                return [open_nena(data, path.name, dataset).noting(*notices)]
            if re.match(rb"\s*<[?!a-zA-Z]", data):
                raise UnreadableFile(
                    f"{path.name} is a web page or an XML file, not a table. Open it in Excel and save it as "
                    "xlsx."
                )
            return [open_delimited(data, path.name, dataset, section).noting(*notices)]
        case "zip":
            raise UnreadableFile(
                f"{path.name} is a zip file. If it contains the {dataset.upper()}, unzip it and use the file "
                "inside. If it contains GIS data, use it as the GIS instead."
            )
        case "folder":
            raise UnreadableFile(f"{path.name or path} is a folder. Use the {dataset.upper()} file itself.")
        case _:
            raise WrongDataset(f"{path.name} is GIS data, not an {dataset.upper()}.", "gis")


def _without_fillers(raw: RawTable) -> RawTable:
    """Drop blank rows. Also drop separator lines, repeated headers and final totals, with a notice."""
    columns = [raw.column(header) for header in raw.readable]
    suspects = np.arange(raw.cells.num_rows)
    for header, column in zip(raw.readable, columns, strict=True):
        values = column if len(suspects) == len(column) else column.take(suspects)
        plain = pc.ascii_is_alnum(values)  # true of telephone numbers, which avoids the slow search
        empty = pc.invert(plain if pc.all(plain).as_py() else pc.match_substring_regex(values, r"[\pL\pN]"))
        suspects = suspects[pc.or_(empty, pc.equal(pc.utf8_trim_whitespace(values), header)).to_numpy()]
        if not len(suspects):
            break
    has_problem = "problem" in raw.cells.column_names
    skipped = {i for i in suspects.tolist() if not (has_problem and raw.cells["problem"][i].as_py())}

    def cells(index: int) -> list[str]:
        return [column[index].as_py().strip() for column in columns]

    for index in range(raw.cells.num_rows - 1, -1, -1):
        if index not in skipped and not (any(cells(index)) and is_remark(cells(index))):
            break
        skipped.add(index)
    if not skipped:
        return raw
    gone = raw.cells.take(sorted(skipped))
    texts = pc.binary_join_element_wise(*(gone[name] for name in gone.column_names if name.isdigit()), "")
    reported = gone["row"].filter(pc.not_equal(pc.utf8_trim_whitespace(texts), "")).to_pylist()
    keep = np.ones(raw.cells.num_rows, dtype=bool)
    keep[list(skipped)] = False
    raw = replace(raw, cells=raw.cells.filter(keep))
    return (
        raw.noting(
            Notice(
                "rows_skipped",
                f"{rows_were(reported)} skipped. Separator lines, repeated headers and totals are not "
                "records.",
            )
        )
        if reported
        else raw
    )


def _by_position(raw: RawTable, section: Section) -> RawTable:
    """Name the columns of an AT&T export by position, because its own headers are too vague."""
    if raw.dataset != "ali" or len(raw.headers) < max(_ATT) or has_required("ali", raw.headers):
        return raw
    sample = raw.sample()
    npa, nxx, line, number, state = (sample[raw.headers[position - 1]] for position in (3, 4, 5, 18, 25))
    digits = min(share(npa, r"\d{3}"), share(nxx, r"\d{1,3}"), share(line, r"\d{1,4}")) > 0.7
    if not (digits and FITS["number"](number) and FITS["state"](state)) or "street" in section.columns:
        return raw
    headers = tuple(
        f"{_ATT[position]} (column {position})" if position in _ATT else header
        for position, header in enumerate(raw.headers, 1)
    )
    return replace(raw, headers=headers).noting(
        Notice(
            "columns_by_position", "The file looks like an AT&T export, so its columns were read by position."
        )
    )


def _one_table(sheets: list[RawTable], section: Section) -> RawTable:
    """Join the sheets that contain the dataset into one table."""
    if len(sheets) == 1:
        return sheets[0]
    dataset = sheets[0].dataset
    fitting = [sheet for sheet in sheets if has_required(dataset, sheet.headers, section)]
    fitting = fitting or [max(sheets, key=lambda sheet: len(plain_columns(dataset, sheet.headers)))]
    first = fitting[0]
    # A sheet with no header and the same number of columns continues the sheet before it.
    chosen = [
        sheet for sheet in sheets if any(sheet is other for other in fitting) or _continues(sheet, first)
    ]
    if any(sorted(_keys(sheet)) != sorted(_keys(first)) for sheet in fitting):
        lines = "\n".join(f"sheet = {sheet.layer}" for sheet in fitting)
        raise ChoiceError(
            f"{first.file} has several sheets that could be the one to read, and their columns differ.",
            choose_lines(dataset, lines),
            "Choose the sheet to read.",
        )
    names = [sheet.layer for sheet in chosen]
    if len(names) > 1 and not (section.sheet or section.layer):
        _refuse_old_sheets(first, names)
    notices = [
        Notice("sheet_not_read", f'The sheet "{sheet.layer}" was not read.')
        for sheet in sheets
        if sheet.layer not in names
    ]
    if len(chosen) == 1:
        return first.noting(*notices)
    cells = pa.concat_tables([_in_order_of(first, sheet) for sheet in chosen])
    notices += [notice.about(sheet.layer) for sheet in chosen for notice in sheet.notices]
    notices.append(
        Notice(
            "sheets_joined",
            f"The sheets {', '.join(names)} have the same columns and were read as one table.",
        )
    )
    return replace(first, cells=cells, layer=", ".join(names), notices=tuple(notices))


def name_words(name: str) -> str:
    """A sheet's or layer's name as lowercase words: OldESN_2 is "old esn 2"."""
    return " ".join(re.findall(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name)).lower()


def may_be_outdated(name: str) -> bool:
    return bool(_NOT_CURRENT.search(name_words(name)))


def _refuse_old_sheets(first: RawTable, names: list[str]) -> None:
    """Ask which sheets to read if one may be out of date, because its deleted rows would still match."""
    if old := list(filter(may_be_outdated, names)):
        current = ", ".join(name for name in names if name not in old)
        lines = "\n".join(
            f"sheet = {choice}" for choice in [*([current] if current else names), ", ".join(names)]
        )
        raise ChoiceError(
            f'{first.file} has several sheets with the same columns, and the name "{old[0]}" suggests that '
            "its rows are not current.",
            choose_lines(first.dataset, lines),
            "Choose the sheet to read.",
        )


def _keys(sheet: RawTable) -> list[str]:
    return [key(header) for header in sheet.headers]


def _continues(sheet: RawTable, first: RawTable) -> bool:
    return _keys(sheet) == [f"column{position + 1}" for position in range(len(first.headers))]


def _in_order_of(first: RawTable, sheet: RawTable) -> pa.Table:
    keys, count = _keys(sheet), sheet.cells.num_rows
    moved = keys != _keys(first) and not _continues(sheet, first)
    cells = {
        str(position): sheet.cells[str(keys.index(word) + 1 if moved else position)]
        for position, word in enumerate(_keys(first), 1)
    }
    problem = sheet.cells["problem"] if "problem" in sheet.cells.column_names else pa.repeat("", count)
    return pa.table(
        cells | {"row": sheet.cells["row"], "problem": problem, "sheet": pa.repeat(sheet.layer, count)}
    )
