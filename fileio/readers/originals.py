"""Decide which MSAG and GIS files may be stored: only files that have no subscribers' names."""

import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from fileio.columns.mapping_file import Mapping, Section
from fileio.columns.subscriber_names import is_misfiled_ali, unexpected_names
from fileio.errors import InputError
from fileio.raw_table import RawTable
from fileio.readers.file_formats import format_of, shapefile_parts
from fileio.readers.find_layers import is_gdb_part, list_layers
from fileio.readers.gdal import Layer
from fileio.readers.safe_unzip import METHODS, SCRATCH, member_name
from fileio.readers.tables import open_every_table
from fileio.readers.text_layer import sample_layer
from fileio.readers.workbooks import sheet_names
from fileio.text import one_line
from matching.core.messages import Notice

# Indexes, styles and metadata, which contain no records.
_COMPANION = re.compile(
    r".*\.(prj|cpg|sb[nx]|qix|atx|q(pj|md|ml)|lyrx?|lock|(shp|iso|ea)\.xml)|(.*/)?(\._[^/]*|\.DS_Store)", re.I
)


@dataclass
class Original:
    files: dict[str, Path] = field(default_factory=dict)  # by path, starting with the supplied file's name
    withheld: list[str] = field(default_factory=list)
    has_every_layer: bool = True


def withheld_notice(names: Sequence[str]) -> list[Notice]:
    problem = f"No copy is kept of the following, which may contain subscribers' names: {', '.join(names)}."
    return [Notice("files_withheld", problem)] if names else []


@contextmanager
def vetted(path: Path, mapping: Mapping) -> Iterator[Original]:
    """The files that may be stored. Only a folder's layers are kept, since it may contain anything else."""
    original, base = Original(), Path(os.path.normpath(path.absolute())).parent
    with list_layers(path) as layers:
        unsafe = {layer.path for layer in layers if _may_have_names(layer, mapping)}
        original.has_every_layer = not unsafe
        zips: dict[Path, dict[str, Path]] = {}
        for origin, member in dict.fromkeys((layer.origin, layer.path) for layer in layers):
            files = [] if member in unsafe else _parts(member)
            if member == origin:
                original.files |= {file.relative_to(base).as_posix(): file for file in files}
                original.withheld += [member.name] * (member in unsafe)
            else:
                zips.setdefault(origin, {}).update({_name_in_zip(file): file for file in files})
        for origin, inside in zips.items():
            original.withheld += _unsafe_members(origin, inside, mapping)
        # All zips stay whole or none, since a folder's zips are read only if it has no loose layers.
        for origin, inside in zips.items():
            name = PurePosixPath(origin.relative_to(base).as_posix())
            unzipped = {f"{name.with_suffix('')}/{part}": file for part, file in inside.items()}
            original.files |= unzipped if original.withheld else {str(name): origin}
        original.files = {one_line(name): file for name, file in original.files.items()}
        original.withheld = list(map(one_line, original.withheld))
        yield original


def _parts(path: Path) -> list[Path]:
    if path.is_dir():
        return [file for file in sorted(path.iterdir()) if file.is_file() and is_gdb_part(file)]
    if path.suffix.lower() != ".shp":
        return [path]
    beside = [file for file in path.parent.iterdir() if file.name.startswith(f"{path.stem}.")]
    companions = [file for file in beside if _COMPANION.fullmatch(file.name) and file.suffix != ".lock"]
    return sorted({*shapefile_parts(path).values(), *companions})


def _unsafe_members(path: Path, inside: dict[str, Path], mapping: Mapping) -> list[str]:
    with zipfile.ZipFile(path) as archive:
        members = {
            member_name(member).as_posix(): member for member in archive.infolist() if member.file_size
        }
        unsafe = [
            name
            for name, member in members.items()
            if not (name in inside or _COMPANION.fullmatch(name))
            and not _is_safe_member(archive, member, mapping)
        ]
    # A geodatabase is many files, and is named once.
    return list(dict.fromkeys(re.sub(r"(?i)(\.gdb)/.*", r"\1", member) for member in unsafe))


def _name_in_zip(file: Path) -> str:
    return file.relative_to(next(up for up in file.parents if up.name.startswith(SCRATCH))).as_posix()


def _is_safe_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, mapping: Mapping) -> bool:
    suffix = PurePosixPath(member.filename).suffix.lower()
    if (
        suffix not in (".txt", ".csv", ".tsv", ".md", ".xlsx", ".xls", ".ods")
        or member.compress_type not in METHODS
    ):
        return False  # its content cannot be checked
    with tempfile.TemporaryDirectory(prefix=SCRATCH) as scratch:
        copy = Path(scratch, f"member{suffix}")
        try:
            with archive.open(member) as content, copy.open("wb") as file:
                shutil.copyfileobj(content, file)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError):
            return False
        return not _may_have_names(Layer("", copy.name, copy, copy), mapping)


def _may_have_names(layer: Layer, mapping: Mapping) -> bool:
    try:
        return any(
            raw.dropped or is_misfiled_ali(raw, mapping) or unexpected_names(raw, mapping)
            for raw in _tables(layer, mapping)
        )
    except InputError:
        return True  # a file that cannot be read cannot be shown to be safe


def _tables(layer: Layer, mapping: Mapping) -> Iterator[RawTable]:
    if layer.source:
        yield sample_layer(layer, "points", mapping)
    else:
        tables = open_every_table(layer.path, "msag", Section())
        yield from tables
        if format_of(layer.path) == "workbook":  # its hidden sheets too
            for sheet in set(sheet_names(layer.path)) - {table.layer for table in tables}:
                yield from open_every_table(layer.path, "msag", Section(sheet=sheet))
