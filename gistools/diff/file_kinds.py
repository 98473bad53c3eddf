"""Detect whether a file is GIS data, an MSAG or an ALI."""

from pathlib import Path

from fileio.columns.mapping_file import Mapping, named_columns
from fileio.columns.questions import is_ali
from fileio.columns.recognize import has_required, plain_columns
from fileio.columns.subscriber_names import is_misfiled_ali
from fileio.columns.synonyms import is_standard
from fileio.errors import InputError, UnknownColumns, UnreadableFile, WrongDataset
from fileio.raw_table import RawTable
from fileio.readers.file_formats import SHAPEFILE_PARTS, format_of, shapefile_parts
from fileio.readers.tables import open_every_table
from gistools.diff.options import Options, titles

KINDS = {"gis": "GIS data", "msag": "an MSAG", "ali": "an ALI"}
_ADDRESSES = "addresses"  # a list without coordinates or telephone numbers: address points or an ALI
_TITLES = KINDS | {_ADDRESSES: "a list of addresses"}


def kind_of_both(old: Path, new: Path, options: Options, requested: str = "") -> str:
    """The kind of both files. `requested` is --kind, which decides only when the files leave it open."""
    names = titles(old, new)
    found = [kind_of(path, mapping) for path, mapping in zip((old, new), options.mappings, strict=True)]
    if table := next((kind for kind in (requested, *found) if kind in ("msag", "ali")), ""):
        for name, path in zip(names, (old, new), strict=True):
            if format_of(path) in ("zip", "folder"):
                raise UnreadableFile(
                    f"{name} is a zip file or a folder, which can be read only as GIS data. "
                    f"If it contains {KINDS[table]}, use the file inside it."
                )
    fitting = set(KINDS)
    for name, kind in zip(names, found, strict=True):
        possible = {"gis", "ali"} if kind == _ADDRESSES else {kind} if kind else set(KINDS)
        if requested and requested not in possible:
            raise InputError(
                f"{name} is {_TITLES[kind]}, not {KINDS[requested]}. Correct --kind, or leave it out."
            )
        fitting &= possible
    if not fitting:
        raise InputError(
            f"{names[0]} is {_TITLES[found[0]]}, but {names[1]} is {_TITLES[found[1]]}. "
            "Use two versions of the same data. To compare different datasets, run `msagsync check`."
        )
    if not (requested or any(found)):
        raise UnknownColumns(
            f"The columns of {names[0]} and {names[1]} do not show what kind of data the files contain. "
            "Add --kind gis, --kind msag or --kind ali."
        )
    return requested or next(kind for kind in KINDS if kind in fitting)


def kind_of(path: Path, mapping: Mapping) -> str:
    """The kind of data in a file, or "" if the file does not show it."""
    is_part = path.suffix.lower() in SHAPEFILE_PARTS and path.exists() and ".shp" in shapefile_parts(path)
    if is_part or format_of(path) not in ("workbook", "text", "dbf"):
        return "gis"
    errors, datasets = [], list(dict.fromkeys([*mapping.sections, "msag", "ali"]))
    # A section may say how to open the file, and a NENA 2.1 file opens only as its own dataset.
    for dataset in datasets:
        try:
            tables = open_every_table(path, dataset, mapping.section(dataset))
        except InputError as error:
            errors.append(error)
            continue
        if kinds := {_kind_of_table(raw, mapping) for raw in tables} - {""}:
            return kinds.pop() if len(kinds) == 1 else ""  # a workbook may contain several datasets
    if len(errors) == len(datasets):
        raise next((error for error in errors if not isinstance(error, WrongDataset)), errors[0])
    return ""


def _kind_of_table(raw: RawTable, mapping: Mapping) -> str:
    def fits(dataset: str) -> bool:
        return has_required(dataset, raw.headers, mapping.section(dataset))

    if is_ali(raw.headers) or (is_misfiled_ali(raw, mapping) and not is_standard(raw.headers)):
        return "ali"
    if (
        fits("centerlines")
        or is_standard(raw.headers)
        or {"x", "wkt"} & {*plain_columns("points", raw.headers)}
    ):
        return "gis"
    if fits("msag"):
        return "msag"
    if fits("ali") and named_columns(mapping.section("ali"), raw.headers):
        return "ali"
    return _ADDRESSES if fits("ali") or fits("points") else ""
