"""The files that `msagsync check` writes."""

import json
from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import BinaryIO

from fileio.readers import Source
from fileio.reports.causes import causes_table
from fileio.reports.summary import summary
from fileio.writers.csv_file import write_csv
from fileio.writers.folder import check_folder, is_input, replace_files
from matching.core.comparisons import COMPARISONS
from matching.core.results import Report

FORMATS = ("csv", "xlsx", "gpkg")
SUMMARY, CAUSES, WORKBOOK, GEOPACKAGE = "summary.json", "causes.csv", "report.xlsx", "discrepancies.gpkg"


def file_names(formats: Collection[str], comparisons: Iterable[str]) -> list[str]:
    names = {
        "csv": [*(f"{name}.csv" for name in comparisons), CAUSES],
        "xlsx": [WORKBOOK],
        "gpkg": [GEOPACKAGE],
    }
    return [*(name for kind in FORMATS if kind in formats for name in names[kind]), SUMMARY]


@dataclass(frozen=True)
class Output:
    folder: Path
    formats: Collection[str] = FORMATS
    inputs: Collection[Path] = ()  # never replaced or removed

    def check(self, comparisons: Iterable[str]) -> None:
        """Fail before any work is done if the files could not be written to the folder."""
        check_folder(self.folder, file_names(self.formats, comparisons), self.inputs)

    def write(
        self,
        report: Report,
        sources: Sequence[Source],
        today: date,
        progress: Callable[[str], None] = lambda step: None,
    ) -> list[str]:
        """Replace the earlier run's files with this run's, and return their names."""
        names = file_names(self.formats, report.results)
        inputs = list(self.inputs)
        if any(self.folder.resolve().is_relative_to(given.resolve()) for given in inputs):
            inputs += [self.folder / source.file for source in sources]  # found in a folder that was given
        stale = [
            name
            for name in self._earlier_files()
            if name not in names
            and (self.folder / name).is_file()
            and not is_input(self.folder / name, inputs)
        ]
        check_folder(self.folder, [*names, *stale], inputs)

        def write(name: str, file: BinaryIO) -> None:
            progress(f"Writing {name}")
            if name == SUMMARY:
                text = json.dumps({**summary(report, sources, today), "files": names}, indent=2)
                file.write(f"{text}\n".encode("ascii"))
            elif name == WORKBOOK:
                from fileio.reports.workbook import write_workbook  # openpyxl is slow to import

                write_workbook(
                    file, report, sources, today, lambda sheet: progress(f"Writing {name}: {sheet}")
                )
            elif name == GEOPACKAGE:
                from fileio.reports.geopackage import write_failures_map

                write_failures_map(file, report)
            else:
                frame = causes.result() if name == CAUSES else report.results[Path(name).stem].records
                write_csv(file, frame)

        with ThreadPoolExecutor(1) as pool:  # Python builds this table while Arrow writes the others
            if CAUSES in names:
                causes = pool.submit(causes_table, report)
            replace_files(self.folder, {name: partial(write, name) for name in names}, stale)
        return names

    def _earlier_files(self) -> list[str]:
        """The files that the earlier summary.json lists, limited to names that a run can write."""
        try:
            listed = json.loads((self.folder / SUMMARY).read_bytes())["files"]
            return [name for name in file_names(FORMATS, COMPARISONS) if name in listed]
        except (OSError, ValueError, LookupError, TypeError):
            return []
