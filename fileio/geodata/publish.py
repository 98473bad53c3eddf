"""Write a database with its lists of changes and findings: all three or none, and never over other files."""

import os
from collections.abc import Collection
from pathlib import Path

from fileio.encodings import read_bytes
from fileio.errors import CannotWrite
from fileio.geodata.change_log import CHANGE_COLUMNS, FINDING_COLUMNS, Journal
from fileio.geodata.formats import GEODATABASE, GEOPACKAGE, Format, format_for
from fileio.geodata.model import Geodata
from fileio.geodata.writer import write_geodata
from fileio.readers.file_formats import SHAPEFILE_PARTS
from fileio.readers.find_layers import is_gdb_part
from fileio.writers.csv_file import write_csv
from fileio.writers.folder import check_folder, staged

LISTS = {"changes": CHANGE_COLUMNS, "findings": FINDING_COLUMNS}
_OTHER_FORMATS = (
    ".zip",
    ".geojson",
    ".json",
    ".csv",
    ".xlsx",
    ".xls",
    ".dbf",
    ".kml",
    ".kmz",
    ".mdb",
    ".sqlite",
)
_LOCKS = "*.??.lock"  # ArcGIS's, such as roads.shp.PC.12.34.sr.lock
# What ArcGIS and QGIS leave beside a shapefile.
_COMPANIONS = (*SHAPEFILE_PARTS, ".sbn", ".sbx", ".qix", ".shp.xml")


def list_paths(out: Path) -> list[Path]:
    return [out.with_name(f"{out.name}.{name}.csv") for name in LISTS]


def check_destination(out: Path, inputs: Collection[Path], *, replace: bool) -> None:
    if out.suffix.lower() in _OTHER_FORMATS:
        raise CannotWrite(
            f"{out.name}: this command does not write {out.suffix} files. Use an --out name that ends in "
            ".gdb or .gpkg, or a name with no extension for a folder of shapefiles."
        )
    refuse_overlap(out, inputs)
    lists = list_paths(out)
    check_folder(out.parent, [path.name for path in lists], inputs)
    for path, columns in zip(lists, LISTS.values(), strict=True):
        if path.exists() and ",".join(columns).encode() not in read_bytes(path, 200).replace(b'"', b""):
            raise CannotWrite(
                f"{path} already exists, and msagsync did not write it. Move that file, or use a different "
                "--out name."
            )
    if not os.path.lexists(out):
        return
    form = format_for(out)
    if not _is_database(out, form):
        what = f"a {form.title}" if form in (GEODATABASE, GEOPACKAGE) else "a folder of shapefiles"
        raise CannotWrite(
            f"{out} already exists and is not {what} with nothing else in it, so even --replace will not "
            "delete it. Use a different --out name."
        )
    if not replace:
        raise CannotWrite(
            f"{out} already exists. Add --replace to replace it, or use a different --out name."
        )
    if form is GEOPACKAGE:
        check_folder(out.parent, [out.name], inputs)
    elif lock := next(out.glob(_LOCKS), None):
        raise CannotWrite(
            f"{out} is open in ArcGIS. Close it and run the command again. If it is not open anywhere, "
            f"delete {lock}."
        )


def refuse_overlap(out: Path, inputs: Collection[Path]) -> None:
    """Refuse an output that overlaps an input. Files are compared, since one file can have many paths."""
    for given in filter(Path.exists, inputs):
        if _within(out, given):
            how = "is" if out.exists() and out.samefile(given) else "is inside"
        elif out.exists() and _within(given, out):
            how = "contains"
        else:
            continue
        raise CannotWrite(
            f"{out} {how} the input {given}, and inputs are never changed. Use a different --out path."
        )
    if database := next((each for each in out.resolve().parents if each.suffix.lower() == ".gdb"), None):
        raise CannotWrite(f"{out} is inside the geodatabase {database}. Use a different --out path.")


def _within(path: Path, folder: Path) -> bool:
    forms = (path.resolve(), path.parent.resolve() / path.name)
    return any(each.exists() and each.samefile(folder) for form in forms for each in (form, *form.parents))


def _is_database(path: Path, form: Format) -> bool:
    if form is GEOPACKAGE:
        head = read_bytes(path, 72) if path.is_file() else b""
        return head.startswith(b"SQLite format 3\0") and head[68:70] == b"GP"
    if not path.is_dir():
        return False
    if any(each.is_dir() for each in path.iterdir()):
        return False
    members = [each for each in path.iterdir() if not each.match(_LOCKS)]
    if form is GEODATABASE:
        return all(map(is_gdb_part, members))
    names = {each.name.lower() for each in members}
    # A table is a .dbf with the .cpg that is always written beside it.
    stems = {name[:-4] for name in names if name.endswith((".shp", ".cpg"))}
    return names <= {stem + ending for stem in stems for ending in _COMPANIONS}


def publish_geodata(out: Path, geodata: Geodata | None, journal: Journal) -> None:
    """Write the database and its two lists, or only the lists if `geodata` is None."""
    changes, findings = (path.name for path in list_paths(out))
    with staged(out.parent, [changes, findings, *([out.name] if geodata else [])]) as new:
        if geodata:
            write_geodata(new / out.name, geodata, journal)
        write_lists(new / changes, new / findings, journal)


def write_lists(changes: Path, findings: Path, journal: Journal) -> None:
    for path, rows in ((changes, journal.changes), (findings, journal.findings)):
        with path.open("wb") as file:
            write_csv(file, rows)
