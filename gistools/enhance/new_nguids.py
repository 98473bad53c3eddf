"""NGUIDs for the features that a change request adds."""

import re
from collections import Counter

from gistools.convert.nguids import NguidFormat, id_parts
from gistools.enhance.editor import EnhanceEditor
from matching.core.text_arrays import Texts, listed, replaced


def new_ids(editor: EnhanceEditor, ids: Texts, rows: list[int]) -> Texts:
    """Make NGUIDs numbered from above the highest in use, since a gap may belong to a deleted feature."""
    form, given = NguidFormat(editor.standard, editor.layer.spec), list(filter(None, listed(ids)))
    parts = [id_parts(text, [form.spec.id_prefix]) for text in given]
    if not editor.standard.id_form:
        parts = [(local.lstrip(letters := re.sub(r"[^A-Za-z].*", "", local)), letters) for local, _ in parts]
    agencies = Counter(agency for _, agency in parts if form.make("1", agency))
    numbers = (re.search(r"[0-9]{1,18}$", local) for local, _ in parts)
    highest = max((int(found[0]) for found in numbers if found), default=0)
    agency = next(iter(agencies)) if len(agencies) == 1 else ""
    made = {
        row: form.make(str(number), agency) if agency else "" for number, row in enumerate(rows, highest + 1)
    }
    return replaced(editor.blank, made)
