"""Read the files that are needed to make an MSAG from the GIS."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from fileio.errors import InputError, WrongDataset
from fileio.readers import Files, Mapping, Reading, read_files
from gistools.geomsag.build import needs_points

AS_GIS = "Pass the file as the first argument, GIS."  # `check` has an option for it instead


def read_inputs(gis: Path, others: Files, mapping: Mapping, progress: Callable[[str], None]) -> Reading:
    """Read the centerlines and any MSAG and ALI. The address points are read only if a side needs them."""
    read = partial(read_files, mapping=mapping, geometry=False, progress=progress)
    try:
        reading = read(Files(msag=others.msag, ali=others.ali, centerlines=gis))
        if not needs_points(reading.tables):
            return reading
        more = read(Files(points=others.points) if others.points else Files(gis=gis))
    except WrongDataset as error:
        if error.dataset not in ("gis", "centerlines"):
            raise
        raise InputError(error.message.problem, f"{AS_GIS} {error.otherwise}".strip()) from None
    sources = {source.dataset: source for source in (*reading.sources, *more.sources)}
    return Reading(replace(reading.tables, points=more.tables.points), list(sources.values()))
