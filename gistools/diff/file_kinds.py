"""Whether a file is GIS data, an MSAG or an ALI."""

from pathlib import Path

from fileio.columns.mapping_file import Mapping, named_columns
from fileio.columns.questions import is_ali
from fileio.columns.recognize import has_required, plain_columns
from fileio.columns.synonyms import is_standard
from fileio.errors import InputError, WrongDataset
from fileio.raw_table import RawTable
from fileio.readers.formats import SHAPEFILE_PARTS, format_of, shapefile_parts
from fileio.readers.subscriber_names import is_stray_ali
from fileio.readers.tables import open_every_table
from gistools.diff.options import Options, titles

KINDS = {"gis": "GIS data", "msag": "an MSAG", "ali": "an ALI"}
_ADDRESSES = "addresses"  # a list with neither places nor telephone numbers, which may be points or an ALI
_TITLES = KINDS | {_ADDRESSES: "a list of addresses"}


def kind_of_both(old: Path, new: Path, options: Options, said: str = "") -> str:
    """`said` is the user's word. It settles a doubt, and never overrules what a file plainly is."""
    names = titles(old, new)
    found = [kind_of(path, mapping) for path, mapping in zip((old, new), options.mappings, strict=True)]
    if table := next((kind for kind in (said, *found) if kind in ("msag", "ali")), ""):
        for name, path in zip(names, (old, new), strict=True):
            if format_of(path) in ("zip", "folder"):
                raise InputError(
                    f"{name} is a zip or a folder, which is read only as GIS data. "
                    f"If it holds {KINDS[table]}, give the file inside."
                )
    fitting = set(KINDS)
    for name, kind in zip(names, found, strict=True):
        possible = {"gis", "ali"} if kind == _ADDRESSES else {kind} if kind else set(KINDS)
        if said and said not in possible:
            raise InputError(
                f"{name} is {_TITLES[kind]}, not {KINDS[said]}. Correct --kind, or leave it out."
            )
        fitting &= possible
    if not fitting:
        raise InputError(
            f"{names[0]} is {_TITLES[found[0]]}, but {names[1]} is {_TITLES[found[1]]}. Give two of a kind. "
            "To hold one kind against another, use `msagsync check`."
        )
    if not (said or any(found)):
        raise InputError(
            f"The columns of {names[0]} and {names[1]} do not show what they are. "
            "Say which with --kind gis, --kind msag or --kind ali."
        )
    return said or next(kind for kind in KINDS if kind in fitting)


def kind_of(path: Path, mapping: Mapping) -> str:
    """Blank where the file does not show it."""
    is_part = path.suffix.lower() in SHAPEFILE_PARTS and path.exists() and ".shp" in shapefile_parts(path)
    if is_part or format_of(path) not in ("workbook", "text", "dbf"):
        return "gis"
    errors, datasets = [], list(dict.fromkeys([*mapping.sections, "msag", "ali"]))
    # A section may say how to open the file, and a NENA 2.1 file opens only as what it is.
    for dataset in datasets:
        try:
            tables = open_every_table(path, dataset, mapping.section(dataset))
        except InputError as error:
            errors.append(error)
            continue
        if kinds := {_kind_of_table(raw, mapping) for raw in tables} - {""}:
            return kinds.pop() if len(kinds) == 1 else ""  # a workbook may hold several things
    if len(errors) == len(datasets):
        raise next((error for error in errors if not isinstance(error, WrongDataset)), errors[0])
    return ""


def _kind_of_table(raw: RawTable, mapping: Mapping) -> str:
    def fits(dataset: str) -> bool:
        return has_required(dataset, raw.headers, mapping.section(dataset))

    if is_ali(raw.headers) or (is_stray_ali(raw, mapping) and not is_standard(raw.headers)):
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
