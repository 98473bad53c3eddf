"""The files that `msagsync validate` writes."""

import json
from collections.abc import Callable, Collection
from dataclasses import asdict, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import shapely

from fileio.errors import CannotWrite
from fileio.readers.find_layers import FINDINGS_MAP
from fileio.reports.outputs import SUMMARY, WORKBOOK
from fileio.writers.csv_file import write_csv
from fileio.writers.folder import check_folder, replace_files
from gistools.database.reader import DatabaseReading
from gistools.database.standard import CannotRun
from gistools.validate.findings_map import write_findings_map
from gistools.validate.fishbones import COLUMNS, database_fishbones
from gistools.validate.run import INTERNAL_COLUMNS, Validation, to_submit
from gistools.validate.summary import counts, tolerances_used, verdict
from gistools.validate.workbook import write_findings_workbook
from matching.core.messages import Notice

FINDINGS = "findings.csv"
FILES = (FINDINGS, FINDINGS_MAP, WORKBOOK, SUMMARY)


def check_findings_folder(folder: Path, inputs: Collection[Path]) -> None:
    """Raise before validating if the files could not be written, or would replace the results of `check`."""
    check_folder(folder, FILES, inputs)
    try:
        has_check_results = "comparisons" in json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError, TypeError):
        has_check_results = False
    if has_check_results:
        raise CannotWrite(
            f"The folder {folder} contains the results of `msagsync check`, and validating would replace "
            "that report. Use --out to choose another folder."
        )


def write_findings(
    folder: Path,
    validation: Validation,
    database: DatabaseReading,
    progress: Callable[[str], None] = lambda _: None,
) -> DatabaseReading:
    """Replace all of FILES, or none. Returns the database, with a notice if no fishbones could be drawn."""
    progress("Drawing fishbones")
    try:
        fishbones = database_fishbones(database.gis.shared(to_submit))
    except CannotRun as reason:
        fishbones = pd.DataFrame(columns=list(COLUMNS))
        database = replace(
            database,
            notices=[*database.notices, Notice("no_fishbones", f"No fishbones were drawn. {reason}")],
        )
    text = json.dumps({**summary(validation, database), "files": FILES}, indent=2)
    writers: dict[str, Callable[[BinaryIO], object]] = {
        FINDINGS: lambda file: write_csv(file, findings_table(validation.findings)),
        FINDINGS_MAP: lambda file: write_findings_map(file, validation.findings, fishbones),
        WORKBOOK: lambda file: write_findings_workbook(file, validation, database),
        SUMMARY: lambda file: file.write(f"{text}\n".encode("ascii")),
    }

    def write(name: str, file: BinaryIO) -> None:
        progress(f"Writing {name}")
        writers[name](file)

    replace_files(folder, {name: partial(write, name) for name in FILES})
    return database


def findings_table(findings: pd.DataFrame) -> pd.DataFrame:
    """The rows of findings.csv, where a longitude and latitude replace each finding's geometry."""
    spots = shapely.point_on_surface(findings["geometry"].to_numpy())
    xy = np.round(shapely.bounds(spots)[:, :2], 7)
    fids = findings["fid"].astype("Int64").mask(findings["fid"] < 0)
    return findings.drop(columns=["geometry", *INTERNAL_COLUMNS]).assign(
        fid=fids, longitude=xy[:, 0], latitude=xy[:, 1]
    )


def summary(validation: Validation, database: DatabaseReading) -> dict[str, Any]:
    standard, layers = validation.standard, database.gis.layers
    return {
        "standard": standard.name,
        "title": standard.title,
        "ready": validation.ready,
        "verdict": verdict(validation),
        "critical": validation.critical,
        "warnings": len(validation.findings) - validation.critical,
        "counts": counts(validation).to_dict("records"),
        "checks": list(standard.rules),
        "not_run": validation.not_run,
        "exceptions": [asdict(each) for each in validation.exceptions],
        "tolerances": {each.name: value for each, value in tolerances_used(standard).items()},
        "input": {"file": database.file, "sha256": database.sha256},
        "layers": {role: {"name": layer.name, "features": len(layer)} for role, layer in layers.items()},
        "unused_layers": database.unused,
        "notices": database.notices,
        "notice_codes": [notice.code for notice in database.notices],
        "date": database.gis.today.isoformat(),
        "version": version("msagsync"),
    }
