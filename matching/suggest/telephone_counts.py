"""How many telephone numbers stand behind the failing records of a dataset that has none."""

import numpy as np

from matching.compare.outcomes import match_keys
from matching.core.columns import Ints, filled, listed, texts
from matching.core.datasets import STREET, Dataset


def count_telephones(source: Dataset, cause_of: Ints, causes: int, ali: Dataset | None) -> list[int]:
    """For each cause, the ALI records at an address that one of its records holds."""
    if source.name == "ali":
        return np.bincount(cause_of[cause_of >= 0], minlength=causes).tolist()  # type: ignore[no-any-return]
    if ali is None or not causes:
        return [0] * causes
    failing, origin = source.on_streets(set(listed(texts(source.records, "street_key")[cause_of >= 0])))
    by = match_keys(source, source.zone_shared_with(ali))
    counted = failing.has(ali.records, STREET) & ~filled(texts(ali.records, "excluded"))
    numbers = ali.records[counted & ~filled(texts(ali.records, "invalid"))]
    telephone, holder = failing.intervals(by).all_holders(failing.places(numbers, by))
    cause = cause_of[origin[holder]]
    pairs = np.unique((telephone * causes + cause)[cause >= 0])
    return np.bincount(pairs % causes, minlength=causes).tolist()  # type: ignore[no-any-return]
