"""Find the layers in a file, folder or zip of GIS data."""

import json
import os
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath, PurePosixPath

from fileio import limits
from fileio.columns.layer_names import LIKELY_LAYERS
from fileio.columns.synonyms import key
from fileio.encodings import decode_loosely, read_bytes, to_utf8
from fileio.errors import UnreadableFile
from fileio.readers.file_formats import SHAPEFILE_PARTS, format_of, refuse_cut, shapefile_parts
from fileio.readers.gdal import Layer, damaged, describe_layers
from fileio.readers.gdal_restrictions import tables_only, without_links
from fileio.readers.safe_unzip import SCRATCH, scratch_in, unzip

# The maps that validate and diff write. They are skipped when found in a folder of layers.
FINDINGS_MAP, DIFFERENCES_MAP = "findings.gpkg", "differences.gpkg"
_LAYER_FILES = (".gpkg", ".shp", ".geojson", ".json")
_TABLE_FILES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".dbf")


@contextmanager
def list_layers(path: Path) -> Iterator[list[Layer]]:
    """The layers of a file, folder or zip. They can be read until the `with` block ends."""
    path = Path(os.path.normpath(path.absolute()))
    if path.suffix.lower() in SHAPEFILE_PARTS and path.exists():
        path = shapefile_parts(path).get(".shp", path)
    with tempfile.TemporaryDirectory(prefix=SCRATCH, ignore_cleanup_errors=True) as scratch:
        layers = _layers(path, None, Path(scratch))
        if not layers:
            raise UnreadableFile(
                f"{path.name} contains no file geodatabase, GeoPackage, shapefile or GeoJSON. Use one of "
                "those formats. A zip file inside a zip file is not opened, and views in a GeoPackage are "
                "not read."
            )
        limits.LAYERS.check(len(layers), path.name)
        yield layers


def _layers(path: Path, archive: Path | None, scratch: Path) -> list[Layer]:
    origin = archive or path
    match kind := format_of(path):
        case "zip" if archive is None:
            return _layers(unzip(path, scratch, _is_gis_part), path, scratch)
        case "folder":
            members = _members(path) or ([] if archive else sorted(path.glob("*.zip")))
            limits.LAYERS.check(len(members), origin.name)
            return [layer for member in members for layer in _layers(member, archive, scratch)]
        case "geojson":
            layers = describe_layers(path, origin, _source(path, kind, scratch))
            _refuse_skipped_features(path, layers)
            return layers
        case "gdb" | "gpkg" | "shp":
            return describe_layers(path, origin, _source(path, kind, scratch))
        case "dbf" if read_bytes(path, 8)[4:] == bytes(4):  # a template's table, with no records
            return [Layer(path.stem, origin.name, path, origin, headers=_dbf_fields(path), features=0)]
    if path.suffix.lower() in (*_LAYER_FILES, ".gdbtable", ".zip"):
        raise damaged(path.name)
    return [Layer(path.stem, origin.name, path, origin)]


def _dbf_fields(path: Path) -> tuple[str, ...]:
    head = read_bytes(path, 2**16)
    names = (head[at : at + 11] for at in range(32, int.from_bytes(head[8:10], "little") - 31, 32))
    return tuple(decode_loosely(name.partition(b"\0")[0]) for name in names)


def _refuse_skipped_features(path: Path, layers: list[Layer]) -> None:
    """Refuse GeoJSON with a feature whose "type" is not exactly Feature, which GDAL silently skips."""
    written = re.findall(rb'"geometry"\s*:\s*\{', read_bytes(path))
    if len(written) > sum(layer.features for layer in layers):
        raise damaged(path.name)


def _members(folder: Path, depth: int = 3) -> list[Path]:
    members, results = [], {FINDINGS_MAP, DIFFERENCES_MAP, *_results_in(folder)}
    for path in sorted(folder.iterdir()):
        suffix = path.suffix.lower()
        if path.name.startswith((".", "~$", "__MACOSX")) or path.name in results:
            continue
        if path.is_dir():
            members += [path] if format_of(path) == "gdb" else _members(path, depth - 1) if depth else []
        elif suffix == ".json":
            members += [path] if b'"Feature' in read_bytes(path, 4096) else []
        elif suffix in _LAYER_FILES or (_is_gis_table(path) and ".shp" not in shapefile_parts(path)):
            members.append(path)
    return members


def _results_in(folder: Path) -> set[str]:
    """The files that `check --out` wrote in this folder, which the next check must not read as input."""
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        return {"summary.json", *summary["files"]} if "comparisons" in summary else set()
    except (OSError, ValueError, LookupError, TypeError):
        return set()


def _is_gis_table(path: PurePath) -> bool:
    """Whether a table is named like a GIS layer. Any other table may be the ALI, and is not opened."""
    is_named = any(re.search(likely, key(path.stem)) for likely in LIKELY_LAYERS.values())
    return is_named and path.suffix.lower() in _TABLE_FILES


def is_gdb_part(path: PurePath) -> bool:
    return bool(re.fullmatch(r"a[0-9a-f]{8}\..+|gdb|timestamps", path.name))


def _is_gis_part(name: PurePosixPath) -> bool:
    return (
        name.suffix.lower() in {*_LAYER_FILES, *SHAPEFILE_PARTS} or is_gdb_part(name) or _is_gis_table(name)
    )


def _source(path: Path, kind: str, scratch: Path) -> str:
    """The name that makes GDAL open this file as this format, never as one that links to other files."""
    if kind == "shp":
        parts = shapefile_parts(path)
        for suffix in (".shp", ".shx", ".dbf"):
            if suffix not in parts:
                raise UnreadableFile(
                    f"{path.name} needs {path.stem}{suffix} with it. A shapefile is made of several files, "
                    "so include all of them."
                )
            refuse_cut(parts[suffix])
    if kind == "gpkg" and not read_bytes(path, 72)[68:].startswith(b"GP"):
        raise damaged(path.name)
    if kind == "geojson":
        given = read_bytes(path)
        data, _ = to_utf8(given, path.name)
        limits.JSON_DEPTH.check(limits.json_depth(data), path.name)
        data = without_links(data)
        if data != given or "!" in str(path):
            path = scratch_in(scratch) / path.name.replace("!", "")
            path.write_bytes(data)
        return f"GeoJSON:{path}"
    # GDAL goes by the extension, and pyogrio reads ! as the start of a path inside an archive.
    if path.suffix.lower() != f".{kind}" or "!" in str(path):
        copy = scratch_in(scratch) / f"{path.stem.replace('!', '')}.{kind}"
        if kind == "gdb":
            shutil.copytree(path, copy)
        else:
            for suffix, part in (shapefile_parts(path) if kind == "shp" else {".gpkg": path}).items():
                shutil.copyfile(part, copy.with_suffix(suffix))
        path = copy
    if kind == "gpkg":
        try:
            path = tables_only(path, scratch)
        except sqlite3.Error:
            raise damaged(path.name) from None
    return str(path)
