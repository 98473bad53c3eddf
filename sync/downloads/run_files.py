"""Sends a run's files as HTTP responses, for the pages and the API."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from tempfile import TemporaryFile
from typing import BinaryIO, cast

import pyarrow as pa
import pyarrow.compute as pc
from django.conf import settings
from django.http import FileResponse, Http404, StreamingHttpResponse
from django.utils.http import content_disposition_header

from fileio.readers import Source
from fileio.reports.geopackage import write_failures_map
from fileio.reports.outputs import GEOPACKAGE, WORKBOOK
from fileio.reports.wording import confidence
from fileio.reports.workbook import LINE, write_workbook
from fileio.writers.csv_file import csv_stream
from fileio.writers.geojson import geojson_stream
from fileio.writers.xlsx import xlsx_stream
from matching.core.comparisons import COMPARISONS
from sync.models import Run
from sync.runs.filtered_results import ResultRows
from sync.runs.stored_results import load_report

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def _xlsx(rows: ResultRows) -> Iterator[bytes]:
    headers = [LINE.get(name, name) for name in rows.schema.names]
    return xlsx_stream(
        COMPARISONS[rows.comparison].title, headers, map(_with_confidence, rows.pieces()), len(rows)
    )


def _with_confidence(piece: pa.Table) -> pa.Table:
    """The rows with their confidence in words. It is blank where there is no suggestion."""
    otherwise = pc.if_else(pc.equal(piece["suggestion"], ""), "", confidence(False))
    words = pc.if_else(piece["confident"], confidence(True), otherwise)
    return piece.set_column(piece.column_names.index("confident"), "confident", words)


def _workbook(file: BinaryIO, run: Run) -> None:
    sources = [Source.from_dict(source) for source in run.summary["inputs"]]
    write_workbook(file, load_report(run), sources, run.date, lambda sheet: None)


# Each has its content type and its writer.
RESULT_FORMATS: dict[str, tuple[str, Callable[[ResultRows], Iterator[bytes]]]] = {
    "csv": ("text/csv; charset=utf-8", lambda rows: csv_stream(rows.schema.names, rows.pieces())),
    "xlsx": (XLSX, _xlsx),
    "geojson": ("application/geo+json", lambda rows: geojson_stream(rows.pieces(["placed", "geometry"]))),
}
RUN_FILES: dict[str, tuple[str, Callable[[BinaryIO, Run], None]]] = {
    WORKBOOK: (XLSX, _workbook),
    GEOPACKAGE: (
        "application/geopackage+sqlite3",
        lambda file, run: write_failures_map(file, load_report(run)),
    ),
}


def _file_name(run: Run, name: str) -> str:
    return f"{run.jurisdiction.slug}-run{run.number}-{name}"


def download_results(rows: ResultRows, extension: str) -> StreamingHttpResponse:
    if extension not in RESULT_FORMATS:
        raise Http404(f"That format is not available. Choose from {', '.join(RESULT_FORMATS)}.")
    content_type, stream = RESULT_FORMATS[extension]
    disposition = content_disposition_header(True, _file_name(rows.run, f"{rows.comparison}.{extension}"))
    return StreamingHttpResponse(stream(rows), content_type, headers={"Content-Disposition": disposition})


def download_run_file(run: Run, name: str) -> FileResponse:
    if name not in RUN_FILES:
        raise Http404(f"A run has no file with that name. Choose from {', '.join(RUN_FILES)}.")
    content_type, write = RUN_FILES[name]
    with ExitStack() as on_failure:
        file = on_failure.enter_context(TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR))
        write(cast(BinaryIO, file), run)
        file.seek(0)
        on_failure.pop_all()  # the response closes it
    return FileResponse(file, as_attachment=True, filename=_file_name(run, name), content_type=content_type)
