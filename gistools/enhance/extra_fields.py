"""Read street names and house numbers from a user's own fields, so that they can fill the standard's."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from fileio.columns.mapping_file import Mapping, Section, find_column
from fileio.raw_table import RawTable, make_cells
from fileio.readers.canonical_table import to_table
from fileio.readers.input_files import recognize_table
from gistools.database.model import GisLayer
from matching.core.tables import GIS_NAMES, NUMBER
from matching.core.text_arrays import listed, texts

WANTED = {*GIS_NAMES, *NUMBER}


def extra_addresses(layer: GisLayer, mapping: Mapping) -> pd.DataFrame | None:
    """A canonical table of the addresses in those fields, or None. An ambiguous field is an InputError."""
    every = list(layer.fields.columns)
    used = {header for header in layer.meanings.values() if not layer.is_extra(header)}
    headers = tuple(header for header in every if header not in {*used, *layer.headers.values()})
    if not headers or not len(layer):
        return None
    columns = [pa.array(listed(texts(layer.fields, header)), pa.string()) for header in headers]
    cells = make_cells(columns, np.arange(1, len(layer) + 1))
    raw, mapped = RawTable(layer.role, layer.name, headers, cells), mapping.section(layer.role)
    named = {name: find_column(wanted, every) for name, wanted in mapped.columns.items()}
    ignored = (find_column(wanted, every) for wanted in mapped.ignore)
    section = Section(
        {name: header for name, header in named.items() if header and header in headers},
        ignore=tuple(header for header in ignored if header and header in headers),
        town="ignore",
    )
    mapping = Mapping({layer.role: section})
    found = recognize_table(raw, mapping)
    kept = {name: header for name, header in found.columns.items() if name in WANTED}
    if not kept.keys() & {"street", "st_name", "full_name", "address", "number"}:
        return None
    questions = tuple(each for each in found.questions if WANTED.intersection(each.fields))
    found = replace(found, columns=kept, questions=questions, missing=())
    return to_table(raw, found, mapping, geometry=False)[0]
