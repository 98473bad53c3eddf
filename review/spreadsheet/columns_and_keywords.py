"""The queue spreadsheet's headers and keywords. Old sheets are still uploaded, so these must not change."""

import hashlib
import json
from typing import Any

from review.models import Item

ID, VERSION, ITEM = "ID", "Version", "Item"
DECISION, CODE, NOTE, EXPIRES = "Decision", "Code", "Note", "Expires"
SUGGESTIONS = ("Suggestion 1", "Suggestion 2", "Suggestion 3")
TYPED = {
    "New street": "street",
    "New number": "number",
    "New suffix": "number_suffix",
    "New low": "low",
    "New high": "high",
    "New parity": "parity",
    "New community": "community",
    "New ESN": "esn",
}
TO_FILL = (DECISION, CODE, NOTE, EXPIRES, *TYPED)
ACCEPTS = {"accept": 0, "accept 2": 1, "accept 3": 2}
ALIAS, EXCEPT, CORRECT = "alias", "except", "correct"
DECISIONS = (*ACCEPTS, ALIAS, EXCEPT, CORRECT)
BLANK = "(blank)"  # as a typed value: clear the field
ID_START = "id-"  # or a spreadsheet would read a key such as 12e45 as a number


def fingerprint(item: Item, suggestion: dict[str, Any]) -> str:
    said = [item.key, *(suggestion[name] for name in ("text", "dataset", "action", "values"))]
    return hashlib.blake2s(json.dumps(said, sort_keys=True).encode(), digest_size=4).hexdigest()


def version_of(item: Item) -> str:
    """A stamp of what the row shows: the number of open records, and a fingerprint of each suggestion."""
    seen = (fingerprint(item, suggestion) for suggestion in item.suggestions[: len(SUGGESTIONS)])
    return "-".join([f"v{item.open_records}", *seen])
