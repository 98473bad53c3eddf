"""Read converted layers as `check` will, and report any address that the conversion has changed."""

import numpy as np
import pandas as pd
import pyarrow as pa

from fileio.columns.mapping_file import Mapping
from fileio.errors import InputError
from fileio.geodata.change_log import Journal
from fileio.geodata.model import Features
from fileio.raw_table import RawTable, labels, make_cells
from fileio.readers.canonical_table import to_table
from fileio.readers.input_files import recognize_table
from gistools.convert.source import SourceLayer
from gistools.database.editor import differ
from gistools.database.field_types import as_text
from matching.core.records import add_keys, flatten, number_text
from matching.core.text_arrays import Texts, derive, filled, ints, join_words, listed, texts


def verify_addresses(source: SourceLayer, features: Features, journal: Journal) -> None:
    role = source.spec.role
    if source.table is None or role not in ("centerlines", "points"):
        return
    try:
        table = _table(role, features)
    except InputError as error:
        message = f"`msagsync check` will need a mapping file to read this layer. {error}"
        journal.found(features.name, "", "", "", "", "needs-mapping", message)
        return
    old, new = (add_keys(role, flatten(role, each)) for each in (source.table, table))
    changed = filled(texts(old, "invalid")) != filled(texts(new, "invalid"))
    for name in ("lower", "upper", "lanes"):
        changed |= ints(old, name) != ints(new, name)
    for name in ("street_key", "prefix", "suffix"):
        changed |= differ(texts(old, name), texts(new, name))
    for name in ("community_key", "esn_key"):  # filling in a blank is not a change
        changed |= differ(texts(old, name), texts(new, name)) & filled(texts(old, name))
    if changed.any():
        rows, before, after = (
            ints(old, "feature")[changed],
            _address_text(old[changed]),
            _address_text(new[changed]),
        )
        ids = np.asarray(texts(table, "id"))[rows]
        messages = derive(lambda text: f"`msagsync check` reads the converted address as “{text}”.", after)
        journal.found(
            features.name, features.fids[rows], ids, "", listed(before), "address-changed", listed(messages)
        )


def _table(role: str, features: Features) -> pd.DataFrame:
    columns = (as_text(column) for column in features.values.columns)
    cells = [pa.array(each.categories.tolist(), pa.string()).take(each.codes) for each in columns]
    rows = make_cells(cells, features.fids).append_column("fid", pa.array(features.fids))
    raw = RawTable(role, features.name, labels(features.values.column_names), rows)
    return to_table(raw, recognize_table(raw, Mapping()), Mapping(), geometry=False)[0]


def _address_text(records: pd.DataFrame) -> Texts:
    ends = derive(lambda *ends: "-".join(filter(None, ends)), texts(records, "low"), texts(records, "high"))
    rest = (texts(records, name) for name in ("street", "community", "esn"))
    return join_words(number_text(records), ends, *rest)
