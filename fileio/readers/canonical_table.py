"""Turn a raw table and its recognized columns into the canonical table that matching uses."""

import re
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fileio import cell_repairs, limits
from fileio.columns.mapping_file import Mapping
from fileio.columns.questions import ask_open_questions
from fileio.columns.recognize import Recognition
from fileio.columns.synonyms import GIS_LAYERS, STATUS_FLAGS, key
from fileio.columns.towns import find_towns
from fileio.errors import BadMapping, UnreadableFile
from fileio.raw_table import RawTable, row_list, rows_were
from fileio.readers.geometry import geometry_from_columns
from fileio.readers.zone_polygons import usable_zones
from matching.core.messages import Notice, stored_notices
from matching.core.tables import ALT_NAMES, FIELDS
from matching.standardize.street_abbreviations import DIRECTIONS, TYPES

_NUMBERS = re.compile(r"number|low|high|(from|to)_[lr]")
_CODES = re.compile(r"esn(_[lr])?|class_of_service|county|exception_codes|status|centerline_id|npa|nxx|line")
_NAMES = ("street", "st_name", "full_name", "address", *ALT_NAMES)
_NEBRASKA_STATUS = {"1": "active", "2": "retired", "3": "unknown"}


@dataclass(frozen=True)
class Source:
    """Where a table came from, and how it was read."""

    dataset: str
    file: str
    sha256: str
    layer: str
    rows: int
    columns: dict[str, str]
    unused: list[str]
    dropped: list[str]
    notices: list[Notice]

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"notice_codes": [notice.code for notice in self.notices]}

    @classmethod
    def from_dict(cls, plain: dict[str, Any]) -> "Source":
        parts = dict(plain)
        parts["notices"] = stored_notices(parts["notices"], parts.pop("notice_codes", None))
        return cls(**parts)


def to_table(
    raw: RawTable, found: Recognition, mapping: Mapping, *, geometry: bool = True
) -> tuple[pd.DataFrame, Source]:
    """Make the canonical table. Raises an InputError if any column is missing or ambiguous."""
    ask_open_questions(raw, found, mapping.section(raw.dataset))
    if gone := [header for header in found.columns.values() if header not in raw.readable]:
        raise BadMapping(
            f'{raw.place}: the column "{gone[0]}" was dropped when the file was opened, because it may '
            "contain subscribers' names.",
            "If the column has no names in it, open the file again with this mapping.",
            "If the column has no names in it, upload the file again.",
        )
    raw = _without_empty_ends(raw, found)
    if not raw.cells.num_rows:
        raise UnreadableFile(
            f"{raw.place} has no records. Export it again, and check that the export has rows."
        )
    raw = _without_long_values(raw, found)
    rows = raw.cells["row"].to_numpy()
    notices = [*raw.notices, *found.notices]
    table: dict[str, object] = {"row": rows}
    for field, header in found.columns.items():
        if field not in ("id", "tn") and (field in FIELDS[raw.dataset] or field.startswith("extra:")):
            table[field] = _cleaned(raw.column(header), field, header, rows, notices)
    if "id" in FIELDS[raw.dataset]:
        table["id"] = _ids(raw, found).to_pandas()
    if {"tn", "line"} & set(found.columns):
        table["tn"] = _telephone_numbers(raw, found, notices).to_pandas()
    for name in {"problem", "sheet"} & set(raw.cells.column_names):
        table[name] = _category(raw.cells[name])
    if geometry and raw.dataset in GIS_LAYERS:
        shapes = geometry_from_columns(raw, found.columns, mapping.section(raw.dataset).crs, notices)
        if shapes is not None:
            table["geometry"] = pd.Series(shapes, dtype=object)

    frame = pd.DataFrame(table, copy=False)
    _blank_repeated_parts(frame, found, notices)
    if raw.dataset == "zones":
        frame = usable_zones(frame, raw.place, notices)
    _flag_problems(frame, raw, notices)
    if "address" in found.columns:
        find_towns(frame, raw, found.columns["address"], mapping.section(raw.dataset).town, notices)
    unused = [header for header in found.unused if header not in raw.dropped]
    source = Source(
        raw.dataset,
        raw.file,
        raw.sha256,
        raw.layer,
        len(frame),
        found.columns,
        unused,
        list(raw.dropped),
        notices,
    )
    return frame, source


def _without_empty_ends(raw: RawTable, found: Recognition) -> RawTable:
    """Drop a first or last row that has no street and no digit in any used column, such as a total."""
    cells = raw.cells
    if raw.dataset in GIS_LAYERS or cells.num_rows < 2:
        return raw

    def is_record(index: int) -> bool:
        row = {field: raw.column(header)[index].as_py().strip() for field, header in found.columns.items()}
        has_problem = "problem" in cells.column_names and cells["problem"][index].as_py()
        return bool(
            has_problem or row.get("street") or row.get("address") or re.search(r"\d", "".join(row.values()))
        )

    ends = [end for end in (0, cells.num_rows - 1) if not is_record(end)]
    if not ends:
        return raw
    skipped = rows_were([cells["row"][end].as_py() for end in ends])
    raw = replace(raw, cells=cells[int(0 in ends) : cells.num_rows - (cells.num_rows - 1 in ends)])
    return raw.noting(
        Notice(
            "rows_skipped",
            f"{skipped} skipped. A first or last row with no street and no number is not a record.",
        )
    )


def _without_long_values(raw: RawTable, found: Recognition) -> RawTable:
    """Truncate values that are too long to be part of an address, and mark their rows invalid."""
    cells, most = raw.cells, limits.VALUE_LENGTH.most
    for field, header in found.columns.items():
        name = str(raw.headers.index(header) + 1)
        if field == "wkt" or pc.max(pc.binary_length(cells[name])).as_py() <= most:
            continue
        if not field.startswith("extra:"):
            if "problem" not in cells.column_names:
                cells = cells.append_column("problem", pa.repeat("", cells.num_rows))
            said = str(limits.VALUE_LENGTH.refusal(f'The value in "{header}"'))
            problems = pc.if_else(pc.greater(pc.utf8_length(cells[name]), most), said, cells["problem"])
            cells = cells.drop_columns("problem").append_column("problem", problems)
        cells = cells.drop_columns(name).append_column(name, pc.utf8_slice_codeunits(cells[name], 0, most))
    return replace(raw, cells=cells)


def _encoded(column: pa.ChunkedArray) -> tuple[pa.Array, np.ndarray]:
    encoded = column.dictionary_encode().combine_chunks()
    return encoded.dictionary, encoded.indices.to_numpy()


def _from_codes(values: pa.Array, codes: np.ndarray) -> pd.Categorical:
    # Cleaning can make two values equal.
    merged = values.dictionary_encode()
    if len(merged.dictionary) < len(values):
        codes = merged.indices.to_numpy()[codes]
    return pd.Categorical.from_codes(
        codes, pd.Index(merged.dictionary.to_pandas(), dtype="str"), validate=False
    )


def _category(column: pa.ChunkedArray) -> pd.Categorical:
    return _from_codes(*_encoded(column))


def _cleaned(
    column: pa.ChunkedArray, field: str, header: str, rows: np.ndarray, notices: list[Notice]
) -> pd.Categorical:
    """Clean each distinct value once."""
    values, codes = _encoded(column)
    values = cell_repairs.tidy(values)
    if field not in _NAMES and not field.startswith("extra:"):
        values = cell_repairs.without_nulls(values)
    given = values
    if _NUMBERS.fullmatch(field) or _CODES.fullmatch(field):
        values = cell_repairs.whole_numbers(values)
    elif field == "number_suffix":
        values = cell_repairs.fractions(cell_repairs.whole_numbers(values))
    changed = pc.not_equal(given, values).to_numpy(zero_copy_only=False)
    if changed.any():
        where = row_list(rows[changed[codes]].tolist())
        notices.append(
            Notice(
                "numbers_repaired",
                f'Numbers in the column "{header}" had been reformatted by a spreadsheet, and were repaired '
                f"in {where}.",
            )
        )
    if field in ("effective", "expire"):
        values = cell_repairs.iso_dates(values)
        if (unread := ~np.asarray(pc.match_substring_regex(values, r"^(\d{4}-\d\d-\d\d)?$"))).any():
            where = row_list(rows[unread[codes]].tolist())
            notices.append(
                Notice(
                    "bad_dates",
                    f'The column "{header}" has a value that is not a date in {where}. Write dates in the '
                    "form 2025-01-31.",
                )
            )
    elif field == "status":
        words = _NEBRASKA_STATUS if key(header).startswith("addstatus") else STATUS_FLAGS.get(key(header), {})
        values = pa.array([words.get(code.upper(), code) for code in values.to_pylist()], pa.string())
    return _from_codes(values, codes)


def _ids(raw: RawTable, found: Recognition) -> pa.ChunkedArray:
    fallback = raw.cells["fid" if "fid" in raw.cells.column_names else "row"]
    if "id" not in found.columns:
        return fallback.cast(pa.string())
    ids = cell_repairs.trimmed(raw.column(found.columns["id"]))
    blank = pc.equal(ids, "")
    return pc.if_else(blank, fallback.cast(pa.string()), ids) if pc.any(blank).as_py() else ids


def _telephone_numbers(raw: RawTable, found: Recognition, notices: list[Notice]) -> pa.Array:
    parts = {
        field: raw.column(header).combine_chunks()
        for field, header in found.columns.items()
        if field in ("tn", "npa", "nxx", "line")
    }
    for field, width in (("npa", 3), ("nxx", 3), ("line", 4)):
        if field in parts:
            parts[field] = cell_repairs.zero_padded(
                cell_repairs.whole_numbers(cell_repairs.tidy(parts[field])), width
            )
    if "tn" not in parts:
        parts["tn"] = cell_repairs.joined(
            *(parts[field] for field in ("npa", "nxx", "line") if field in parts)
        )
    elif "nxx" in parts:
        # Beside NPA and NXX columns, a four-digit "TN" is the last four digits of the number.
        line = cell_repairs.zero_padded(cell_repairs.whole_numbers(cell_repairs.tidy(parts["tn"])), 4)
        parts["tn"] = pc.if_else(
            pc.equal(pc.binary_length(line), 4), cell_repairs.joined(parts["nxx"], line), line
        )
    numbers = cell_repairs.telephone_numbers(parts["tn"], parts.get("npa"))
    if numbers is not parts["tn"]:
        lost = raw.cells["row"].filter(pc.match_substring_regex(numbers, cell_repairs.SCIENTIFIC)).to_pylist()
        if lost:
            notices.append(
                Notice(
                    "telephone_rounded",
                    f"A spreadsheet rounded the telephone number in {row_list(lost)} to a form such as "
                    "5.552E+09, so its digits are lost. The address is still checked. To keep the digits, "
                    "export that column as text.",
                )
            )
    return numbers


def _repeats_type(name: str, kind: str) -> bool:
    words = name.upper().replace(".", "").split()
    words = words[:-1] if len(words) > 2 and words[-1] in DIRECTIONS else words
    return len(words) > 1 and _same(words[-1], kind, TYPES)


def _repeats_pre_dir(name: str, direction: str) -> bool:
    return len(name.split()) > 2 and _same(name.split()[0], direction, DIRECTIONS)


def _repeats_post_dir(name: str, direction: str) -> bool:
    return len(name.split()) > 2 and _same(name.split()[-1], direction, DIRECTIONS)


def _same(first: str, second: str, spellings: dict[str, str]) -> bool:
    words = [word.upper().rstrip(".") for word in (first, second)]
    return len({spellings.get(word, word) for word in words}) == 1


def _blank_repeated_parts(frame: pd.DataFrame, found: Recognition, notices: list[Notice]) -> None:
    """Blank a type or direction that the street name column already contains, so it is not added twice."""
    for name, part, repeats in (
        ("street", "street_type", _repeats_type),
        ("street", "pre_dir", _repeats_pre_dir),
        ("street", "post_dir", _repeats_post_dir),
        ("st_name", "st_post_type", _repeats_type),
        ("st_name", "st_pre_dir", _repeats_pre_dir),
        ("st_name", "st_post_dir", _repeats_post_dir),
    ):
        if name not in frame or part not in frame:
            continue
        both = frame.loc[frame[part] != "", [name, part]]
        some = both.iloc[:: len(both) // 200 + 1].drop_duplicates()
        # Only a pattern across the whole column counts, since a single COURT ST CT may be a real street.
        if sum(map(repeats, some[name], some[part])) <= 0.8 * len(some):
            continue
        again = both.index[list(map(repeats, both[name], both[part]))]
        column = frame[part] if "" in frame[part].cat.categories else frame[part].cat.add_categories("")
        frame[part] = column.mask(frame.index.isin(again), "").cat.remove_unused_categories()
        notices.append(
            Notice(
                "name_part_repeated",
                f'The street names in "{found.columns[name]}" already contain the values in '
                f'"{found.columns[part]}", so those values were not added again.',
            )
        )


def _flag_problems(frame: pd.DataFrame, raw: RawTable, notices: list[Notice]) -> None:
    if "problem" in frame and len(frame) > 1 and (frame["problem"] != "").all():
        raise UnreadableFile(
            f"{raw.place}: none of the rows can be read. The first is row {frame['row'][0]}. "
            f"{frame['problem'][0]} Export the file again, with a header for every column and quotes around "
            "text."
        )
    for field in filter(_NUMBERS.fullmatch, frame.columns):
        values = pa.array(frame[field].cat.categories)
        lost = pc.match_substring_regex(
            values, f"{cell_repairs.EXCEL_DATE}|{cell_repairs.SCIENTIFIC}|{cell_repairs.POINTED}"
        )
        if pc.any(lost).as_py():
            rows = np.asarray(lost)[frame[field].cat.codes]
            problem = "A spreadsheet turned the house number into a date or a decimal."
            before = frame["problem"].astype("str") if "problem" in frame else ""
            frame["problem"] = pd.Categorical(np.where(rows, problem, before))
    if "problem" in frame:
        if bad := frame["row"][frame["problem"] != ""].tolist():
            notices.append(Notice("unreadable_rows", f"{rows_were(bad)} unreadable and counted as invalid."))
        else:
            del frame["problem"]
