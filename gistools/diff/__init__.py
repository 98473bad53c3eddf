"""Compare two versions of a user's data. `gistools.diff.outputs` writes the differences.

`diff_files` compares any two files, `diff_gis` two GIS databases or layers, and `diff_tables` two canonical
MSAG or ALI tables, such as the ones that the service stores.
"""

from collections.abc import Callable
from pathlib import Path

from gistools.diff.file_kinds import KINDS, kind_of_both
from gistools.diff.gis import diff_gis
from gistools.diff.options import Options
from gistools.diff.results import Differences
from gistools.diff.tables import diff_table_files, diff_tables

__all__ = ["KINDS", "Differences", "Options", "diff_files", "diff_gis", "diff_tables"]


def diff_files(
    old: Path, new: Path, options: Options, kind: str = "", progress: Callable[[str], None] = lambda _: None
) -> Differences:
    progress("Detecting what the files contain")
    kind = kind_of_both(old, new, options, kind)
    if kind == "gis":
        return diff_gis(old, new, options, progress)
    return diff_table_files(kind, old, new, options, progress)
