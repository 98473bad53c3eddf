"""Validate GIS data, and write its package if there are no critical findings."""

import hashlib
import os
import tempfile
import zipfile
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import BinaryIO

from fileio.columns.mapping_file import Mapping
from fileio.errors import CannotWrite, InputError
from fileio.geodata import write_geodata
from fileio.geodata.allowed_names import file_name
from fileio.geodata.change_log import Journal
from fileio.geodata.model import Geodata
from fileio.geodata.publish import refuse_overlap, write_lists
from fileio.readers.safe_unzip import SCRATCH
from fileio.writers.folder import check_folder, replace_files
from gistools.database.reader import DatabaseReading, read_database
from gistools.package.contact import Contact
from gistools.package.layers import select
from gistools.package.metadata import Submission, bounds_of, metadata
from gistools.validate.outputs import write_findings
from gistools.validate.run import Validation, to_submit, validate

CHECKSUMS = "SHA256SUMS"


@dataclass(frozen=True, eq=False)
class Package:
    """The last validation and its database: the input if that failed, and otherwise the packaged copy."""

    validation: Validation
    database: DatabaseReading
    journal: Journal  # how the geodatabase differs from the input

    @property
    def written(self) -> bool:
        return self.validation.ready


def check_zip(out: Path, inputs: Collection[Path], *, replace: bool) -> None:
    """Raise an error before any work is done if a package cannot or must not be written to `out`."""
    if out.suffix.lower() != ".zip":
        raise CannotWrite(f"{out} does not end in .zip. Use a name such as county.zip for --out.")
    refuse_overlap(out, inputs)
    check_folder(out.parent, [out.name], inputs)
    if os.path.lexists(out) and not _is_package(out):
        raise CannotWrite(
            f"{out} already exists and is not a package that msagsync wrote, so even --replace will not "
            "overwrite it. Use another name for --out."
        )
    if out.exists() and not replace:
        raise CannotWrite(
            f"{out} already exists. Add --replace to replace it, or use another name for --out."
        )


def _is_package(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return {CHECKSUMS, "validation/summary.json"} <= set(archive.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False


def write_package(
    database: DatabaseReading, out: Path, contact: Contact, progress: Callable[[str], None] = lambda _: None
) -> Package:
    """`database` is from `read_database` or `read_latest_gis`, and its files must still be there."""
    journal, gis = Journal(), database.gis
    validation = validate(gis, progress=progress)
    if not validation.ready:
        return Package(validation, database, journal)
    if not any(map(len, gis.shared(to_submit).layers.values())):
        raise InputError(
            f"{database.file} has no features to submit. Use GIS data whose layers are not empty."
        )
    progress("Writing the geodatabase")
    geodata = select(database, journal)
    with tempfile.TemporaryDirectory(prefix=SCRATCH, ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        path = folder / f"{file_name(out.stem.removesuffix('.gdb'))}.gdb"
        write_geodata(path, _described(geodata, database, contact, folder / "metadata"), journal)
        # The report covers the packaged copy, read without a mapping, as the state will read it.
        sent = read_database(path, gis.standard, Mapping(), today=gis.today, progress=progress)
        validation = validate(sent.gis, progress=progress)
        if validation.ready:
            sent = write_findings(folder / "validation", validation, sent, progress)
            (folder / "packaging").mkdir()
            write_lists(folder / "packaging" / "changes.csv", folder / "packaging" / "findings.csv", journal)
            progress(f"Writing {out.name}")
            replace_files(out.parent, {out.name: lambda file: _zip(folder, file)})
    return Package(validation, sent, journal)


def _described(geodata: Geodata, database: DatabaseReading, contact: Contact, folder: Path) -> Geodata:
    """Write each layer's metadata to a file, and into the layer too unless it has its own."""
    gis = database.gis.shared(to_submit)
    submission = Submission(gis.standard, geodata, contact, date.today(), bounds_of(*gis.layers.values()))
    folder.mkdir()
    layers = {}
    for layer in gis.layers.values():
        features, text = geodata.layers[layer.spec.name], metadata(submission, layer)
        (folder / f"{file_name(features.name)}.xml").write_bytes(text.encode())
        layers[features.name] = replace(features, documentation=features.documentation or text)
    return replace(geodata, layers=layers)


def _zip(folder: Path, file: BinaryIO) -> None:
    sums = []
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in sorted(filter(Path.is_file, folder.rglob("*"))):
            name = path.relative_to(folder).as_posix()
            archive.write(path, name)
            with path.open("rb") as content:
                sums.append(f"{hashlib.file_digest(content, 'sha256').hexdigest()}  {name}\n")
        (folder / CHECKSUMS).write_bytes("".join(sums).encode())
        archive.write(folder / CHECKSUMS, CHECKSUMS)
