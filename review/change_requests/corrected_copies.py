"""Copies of the MSAG and the ALI with the pending corrections applied, and the road name alias table."""

import re
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from django.http import Http404, StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from fileio.writers.csv_file import csv_chunks
from fileio.writers.xlsx import xlsx_chunks
from matching.core.comparisons import DATASET_NAMES
from matching.core.identity import as_key
from matching.core.spans import spans_at
from matching.overlay.aliases import Synonyms
from matching.standardize.street_parser import parse_street, street_key
from matching.standardize.zones import community_key
from review.change_requests.pending import Pending
from review.decisions.effects import aliases_of
from review.decisions.statuses import active_decisions
from review.models import Decision
from sync.downloads.run_files import XLSX
from sync.models import Jurisdiction
from sync.runs.create_run import latest_run

ALIAS_TABLE = "road-aliases"
# Each copy's dataset, its title, and the end of its file's name.
COPIES = {
    "msag": ("msag", "Corrected MSAG", "corrected-msag-DO-NOT-LOAD"),
    "ali": ("ali", "Corrected ALI", "corrected-ali-no-names-DO-NOT-LOAD"),
    ALIAS_TABLE: ("centerlines", "Road name alias table", "StreetNameAliasTable"),
}
ALIAS_PARTS = (
    *("ASt_PreMod", "ASt_PreDir", "ASt_PreTyp", "ASt_PreSep"),
    *("ASt_Name", "ASt_PosTyp", "ASt_PosDir", "ASt_PosMod"),
)
TELEPHONE_PARTS = {"npa": slice(-10, -7), "nxx": slice(-7, -4), "line": slice(-4, None)}


FORMATS: dict[str, tuple[str, Callable[[str, pd.DataFrame], Iterator[bytes]]]] = {
    "csv": ("text/csv; charset=utf-8", lambda title, table: csv_chunks(table)),
    "xlsx": (XLSX, xlsx_chunks),
}


def download_copy(jurisdiction: Jurisdiction, name: str, extension: str) -> StreamingHttpResponse:
    if name not in COPIES or extension not in FORMATS:
        raise Http404(f"There is no such file. Choose one of {', '.join(COPIES)}, as {' or '.join(FORMATS)}.")
    dataset, title, ending = COPIES[name]
    run = latest_run(jurisdiction)
    if run is None or not run.datasets.filter(kind=dataset).exists():
        raise Http404(f"This file is made from the {DATASET_NAMES[dataset]}. Import that dataset first.")
    if name == ALIAS_TABLE:
        title, table = ending, alias_table(Pending(run))
    else:
        title, table = f"{title} - do not load", corrected_copy(Pending(run), dataset)
    content_type, write = FORMATS[extension]
    disposition = content_disposition_header(True, f"{jurisdiction.slug}-{ending}.{extension}")
    return StreamingHttpResponse(
        write(title, table), content_type, headers={"Content-Disposition": disposition}
    )


def corrected_copy(pending: Pending, dataset: str) -> pd.DataFrame:
    table, headers = pending.corrected(dataset), pending.headers(dataset)
    columns = {name: table[name] for name in headers if name in table}
    if parts := [name for name in TELEPHONE_PARTS if name in headers and "tn" in table]:
        numbers = table["tn"].astype("str")
        columns |= {name: numbers.str[TELEPHONE_PARTS[name]] for name in parts}
        columns["tn"] = numbers.str[-4 if "nxx" in parts else -7 :]
    # The reader tells blank and repeated headers apart by adding their position.
    names = [re.sub(r" \(column \d+\)$", "", headers[name]) for name in headers if name in columns]
    return pd.concat([columns[name] for name in headers if name in columns], axis=1).set_axis(names, axis=1)


def alias_table(pending: Pending) -> pd.DataFrame:
    """The table, with a row for each segment and each alias of its street. Aliases chain both ways."""
    active = active_decisions(pending.run).filter(kind=Decision.Kind.ALIAS, state=Decision.State.ACTIVE)
    decisions = list(active.defer("covers"))
    synonyms, sides = Synonyms(aliases_of(decisions)), pending.prepared.datasets["centerlines"]
    names = [
        (name, alias, decision)
        for decision in decisions
        for alias in aliases_of([decision])
        if alias.kind == "street"
        for name in (alias.name, alias.means)
    ]
    on_them = sides.with_keys("street_key", {street_key(name) for name, _, _ in names}) & sides.present
    rows: dict[tuple[str, str], list[str]] = {}
    for side in spans_at(sides, np.flatnonzero(on_them)):
        town = None if side.community is None else synonyms.community(side.community)
        street, segment = synonyms.street(side.says["street"], town), side.id
        for name, alias, decision in names:
            applies = not alias.community or town in (
                None,
                synonyms.community(community_key(alias.community)),
            )
            if applies and street_key(name) != side.street and synonyms.street(name, town) == street:
                day = timezone.localdate(decision.created_at).isoformat()
                rows.setdefault((segment, as_key("street", name)), [day, segment, *parse_street(name).parts])
    return pd.DataFrame(list(rows.values()), columns=["DateUpdate", "RCL_NGUID", *ALIAS_PARTS], dtype="str")
