"""Restrict GDAL to the listed formats, and to the one file that it is asked to open."""

import json
import os
import re
import shutil
import sqlite3
import warnings
from contextlib import closing, suppress
from pathlib import Path

import pyogrio
from pyogrio._ogr import _register_drivers

from fileio.readers.safe_unzip import scratch_in

DRIVERS = {"gdb": "OpenFileGDB", "gpkg": "GPKG", "shp": "ESRI Shapefile", "geojson": "GeoJSON"}

# GDAL warns about M values, odd metadata and the like. The readers check what matters.
warnings.filterwarnings("ignore", module="pyogrio")
warnings.filterwarnings("ignore", message="Measured")
# GDAL tries every driver on a file, and many follow paths and URLs. Registering again drops these.
_SKIPPED = set(pyogrio.list_drivers()) - {*DRIVERS.values(), "MEM", "Memory"}
pyogrio.set_gdal_config_options({"CPL_LOG": os.devnull, "GDAL_SKIP": ",".join(_SKIPPED)})
_register_drivers()

# GDAL's JSON also has single quotes and comments, and ends a key at a NUL.
_CRS_KEY = re.compile(rb"""["']crs(?:\\u0000[^:]{0,99}|["']\s*(?=/|:\s*[{/]))""", re.IGNORECASE)
_ESCAPED_LETTER = re.compile(rb"\\\\|\\u00([46][1-9a-fA-F]|[57][0-9aA])")
_NAMES_FILE = re.compile(
    r"""(init|grids|file|model)\s*=\s*"?\S*[/\\]|(PARAMETERFILE\s*[\[(]\s*"[^"]*|GRIDS)"\s*,\s*"[^"]*[/\\]|^\s*\{""",
    re.IGNORECASE,
)
_PLAIN_SQL = re.compile(
    r"""CREATE (TABLE|(UNIQUE )?INDEX|TRIGGER) |CREATE VIRTUAL TABLE ("[^"]+"|'[^']+'|\w+) USING rtree ?\(""",
    re.IGNORECASE,
)


def names_a_file(crs: str) -> bool:
    """Whether PROJ might open a path or URL to make this coordinate system."""
    return len(crs) > 20_000 or bool(_NAMES_FILE.search(crs))


def without_links(geojson: bytes) -> bytes:
    """Disable any coordinate system in GeoJSON that is not a plain name, since GDAL would fetch a link."""
    if b"\\u00" in geojson:
        geojson = _ESCAPED_LETTER.sub(
            lambda found: bytes.fromhex(found[1].decode()) if found[1] else found[0], geojson
        )

    def kept(found: re.Match[bytes]) -> bytes:
        text = geojson[found.end() : found.end() + 5000].decode(errors="replace")
        return (
            found[0]
            if _is_plain_crs(text) and found[0][-1:] in b'" \t\r\n'
            else found[0][:1] + b"_" + found[0][1:]
        )

    return _CRS_KEY.sub(kept, geojson)


def _is_plain_crs(text: str) -> bool:
    with suppress(ValueError, RecursionError):
        match json.JSONDecoder().raw_decode(text.removeprefix(":").lstrip())[0]:
            case {"type": str(kind), "properties": dict(given), **others} if not others:
                return (
                    kind.lower() in ("name", "epsg", "ogc")
                    and set(given) <= {"name", "code", "urn"}
                    and not any(names_a_file(str(value)) for value in given.values())
                )
    return False


def tables_only(geopackage: Path, scratch: Path) -> Path:
    """The file, or a copy without its views and virtual tables, which are programs that GDAL would run."""
    # A journal may contain changes that only a writer can see.
    journals = [end for end in ("-wal", "-journal") if Path(f"{geopackage}{end}").is_file()]
    if not journals:
        with closing(sqlite3.connect(_uri(geopackage), uri=True)) as database:
            if not _programs(database):
                return geopackage
    copy = scratch_in(scratch) / geopackage.name
    for end in ("", *journals):
        shutil.copyfile(f"{geopackage}{end}", f"{copy}{end}")
    with closing(sqlite3.connect(copy)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        for row, name in _programs(database):
            database.execute("DELETE FROM sqlite_master WHERE rowid = ? OR tbl_name = ?", (row, name))
    return copy


def _uri(path: Path) -> str:
    # SQLite takes a Windows share's server as part of the path, not as the URI's host.
    return f"{re.sub('^file://(?!/)', 'file:////', path.as_uri())}?immutable=1"


def _programs(database: sqlite3.Connection) -> list[tuple[int, str]]:
    entries = database.execute(
        "SELECT rowid, name, CAST(sql AS BLOB) FROM sqlite_master WHERE sql IS NOT NULL"
    )
    return [(row, name) for row, name, sql in entries if not _PLAIN_SQL.match(sql.decode(errors="replace"))]
