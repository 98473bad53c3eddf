"""Stores an upload until it is confirmed, as raw tables and files that have no subscribers' names."""

import shutil
from pathlib import Path
from typing import Any, NotRequired, TypedDict
from uuid import uuid4

from fileio import readers
from fileio.columns.questions import TITLES, is_ali
from fileio.columns.subscriber_names import is_misfiled_ali, unexpected_names
from fileio.columns.zone_columns import Zones, merged, zones_of
from fileio.errors import InputError, WrongDataset
from fileio.readers import Mapping, RawTable
from fileio.readers.file_formats import format_of
from fileio.readers.input_files import lacks_zone
from fileio.readers.originals import vetted
from fileio.readers.workbooks import sheet_names
from sync.imports.saved_mappings import Opened, stored_zones
from sync.imports.warnings import warnings_for
from sync.models import Jurisdiction
from sync.storage import file_store

PREVIEW_ROWS = 5


class StagedFile(TypedDict):
    name: str
    kept: dict[str, str]  # each part's name, and its path in storage
    can_reopen: bool
    withheld: NotRequired[list[str]]  # files that may have names in them; release 1 did not store this
    sheets: list[str]
    layers: list[str]


class Stage(TypedDict):
    files: dict[str, StagedFile]  # by slot
    tables: dict[str, dict[str, Any]]  # by dataset: RawTable.as_dict(), `stored`, and what `examine` finds
    problem: str  # why it has no tables


def stage_file(folder: str, slot: str, path: Path, mapping: Mapping) -> StagedFile:
    """Describe a file that the readers could open, and keep what has no names in it."""
    sheets = sheet_names(path) if format_of(path) == "workbook" else []
    staged = StagedFile(name=path.name, kept={}, can_reopen=False, sheets=sheets, layers=[])
    if slot == "ali":
        return staged
    with readers.list_layers(path) as layers:
        names = [layer.name for layer in layers]
        staged["layers"] = [
            layer.name if names.count(layer.name) == 1 else layer.full_name
            for layer in layers
            if layer.source or len(layers) > 1
        ]
    with vetted(path, mapping) as original:
        saved = file_store.save_files(f"{folder}/{uuid4().hex[:8]}", original.files)
        staged["kept"] = dict(zip(original.files, saved, strict=True))
        staged["can_reopen"], staged["withheld"] = original.has_every_layer, list(original.withheld)
    return staged


def fetch(file: StagedFile, folder: Path) -> Path | None:
    """Copies the kept files out of storage, and returns the file or folder to read."""
    for name, stored in file["kept"].items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with file_store.open_file(stored) as content, (folder / name).open("wb") as copy:
            shutil.copyfileobj(content, copy)
    if not file["kept"]:
        return None
    given = folder / file["name"]
    return given if given.exists() else folder / next(iter(file["kept"])).partition("/")[0]


def without_subscriber_names(tables: Opened, mapping: Mapping) -> Opened:
    """Refuses an ALI that was uploaded as another dataset, and drops name columns from other tables."""
    cleared = {}
    for dataset, raw in tables.items():
        if dataset != "ali":
            # In address points, ten digits may be a parcel number, so the headers must also be an ALI's.
            if is_misfiled_ali(raw, mapping) and (dataset != "points" or is_ali(raw.headers)):
                raise WrongDataset(
                    f"{raw.file} looks like an ALI, not {TITLES[dataset]}, so it was not kept.", "ali"
                )
            raw = raw.without(unexpected_names(raw, mapping))
        cleared[dataset] = raw
    return cleared


def stage_table(folder: str, raw: RawTable) -> dict[str, Any]:
    stored = f"{folder}/{uuid4().hex[:8]}/{raw.dataset}.parquet"
    file_store.save_table(stored, raw.cells)
    return {"dataset": raw.dataset, "stored": stored}


def load_raw(table: dict[str, Any]) -> RawTable:
    with file_store.open_table(table["stored"]) as file:
        return RawTable.from_dict(table["raw"], file.read())


def first_rows(table: dict[str, Any]) -> list[dict[str, str]]:
    with file_store.open_table(table["stored"]) as file:
        cells = next(file.iter_batches(PREVIEW_ROWS))
    return RawTable.from_dict(table["raw"], cells).preview(PREVIEW_ROWS)


def staged_tables(staged: dict[str, Stage]) -> list[dict[str, Any]]:
    return [table for stage in staged.values() for table in stage["tables"].values()]


def examine(
    jurisdiction: Jurisdiction, raw: RawTable, mapping: Mapping, staged: dict[str, Stage]
) -> dict[str, Any]:
    """What importing a table with this mapping, beside the others that are staged, would do."""
    found, zones = readers.recognize_table(raw, mapping), Zones()
    if is_zoneless := lacks_zone(raw, found):
        others = [
            table.get("zones", {}) for table in staged_tables(staged) if table["dataset"] != raw.dataset
        ]
        found = readers.recognize_table(raw, mapping, merged([*others, stored_zones(jurisdiction)]))
    rows, notices, problem, warnings = raw.cells.num_rows, [*raw.notices, *found.notices], "", []
    try:
        table, source = readers.to_table(raw, found, mapping)
        rows, notices, warnings = source.rows, source.notices, warnings_for(jurisdiction, source, table)
        zones = Zones() if raw.dataset == "zones" else zones_of([table])
    except InputError as error:
        problem = error.message.on_page
    return {
        "raw": raw.as_dict(),
        "rows": rows,
        "columns": found.columns,
        "unused": [header for header in found.unused if header not in raw.dropped],
        "questions": [{"header": each.header, "fields": list(each.fields)} for each in found.questions],
        "missing": list(found.missing),
        "notices": [notice.on_page for notice in notices],
        "warnings": warnings,
        "problem": problem,
        "zones": zones,
        "lacks_zone": is_zoneless,
    }
