"""Compare two versions of a GIS layer. Features are paired by reliable IDs, or by location and values."""

from collections.abc import Sequence

import numpy as np

from gistools.diff.change_list import list_differences
from gistools.diff.pairs import Pairing, Pairs
from gistools.diff.results import LayerDifferences
from gistools.diff.shapes import Places
from gistools.diff.versions import NUMBERS, STREET, Field, Version, together
from matching.core.messages import Notice, counted
from matching.core.text_arrays import Flags, Ints

NGUID, OTHER_ID = "nguid", "other_id"  # the meanings of fields that may identify a feature
NEAR = 100  # feet; a feature that moved this far can still be paired by its values, whatever its ID
ENOUGH = 20  # the fewest features that can show that all of a field's IDs were reissued


def compare_layers(old: Version, new: Version, fields: Sequence[Field], tolerance: float) -> LayerDifferences:
    shapes = [each.shapes for each in (old, new) if each.shapes is not None]
    has_shapes = len(shapes) == 2
    places = Places(np.concatenate(shapes) if has_shapes else np.full(len(old) + len(new), None), tolerance)
    features = _Features(len(old), len(new), fields, places)
    pairing = features.pair()
    reissued = [field for field in fields if _is_reissued(field, pairing.pairs)]
    key = next((field for field in features.ids if field not in reissued), None)
    return list_differences(
        old,
        new,
        [field for field in fields if field not in reissued],
        pairing,
        key=key,
        places=places,
        reissued=reissued,
        notices=_about_ids(key, len(old), has_shapes) if len(old) and len(new) else (),
    )


def _about_ids(key: Field | None, old_count: int, has_shapes: bool) -> list[Notice]:
    paired = (
        f"paired by their {'location and values' if has_shapes else 'values'}. "
        "A changed feature with no clear match is listed as one removed and one added."
    )
    if key is None:
        return [Notice("no_ids", f"The two versions share no usable ID field, so features were {paired}")]
    faults = []
    for side, codes in (("old", key.codes[:old_count]), ("new", key.codes[old_count:])):
        counts = np.bincount(codes)
        for fault, count in (("blank", counts[0]), ("repeated", counts[1:][counts[1:] > 1].sum())):
            faults += [f"{fault} in {counted(count, f'{side} feature')}"] * bool(count)
    message = f"{key.new} is {' and '.join(faults)}. Features without a unique ID were {paired}"
    return [Notice("unusable_ids", message)] * bool(faults)


def _agreement(field: Field, pairs: Pairs) -> Flags:
    before, after = (field.codes[side] for side in pairs)
    return np.asarray((before == after)[(before > 0) & (after > 0)])


def _is_reissued(field: Field, pairs: Pairs) -> bool:
    """Whether nearly all of a field's IDs changed, which would bury the real changes. Never for NGUIDs."""
    if field.meaning != OTHER_ID:
        return False
    agrees = _agreement(field, pairs)
    return len(agrees) >= ENOUGH and bool(agrees.mean() < 0.1)


class _Features:
    def __init__(self, old_count: int, new_count: int, fields: Sequence[Field], places: Places) -> None:
        self.counts, self.places, length = (old_count, new_count), places, old_count + new_count
        ids = [field for field in fields if field.meaning in (NGUID, OTHER_ID)]
        self.plain = [field.codes for field in fields if field not in ids]
        self.values = together(self.plain, length)
        self.street, self.numbers = (
            together([field.codes for field in fields if field.meaning in meanings], length)
            for meanings in (STREET, NUMBERS)
        )
        self.address = together([self.street, self.numbers], length)
        self.whole = together([self.values, places.same_way], length)
        # Features with the same shape and values show how reliable each ID field is.
        self.obvious_pairs = Pairing(*self.counts).sharing(self.whole)
        self.kept = [field for field in ids if not _is_reissued(field, self.obvious_pairs)]
        self.ids = sorted(filter(self._identifies_features, self.kept), key=self._rank)
        self.key = self.ids[0] if self.ids else None

    def _identifies_features(self, field: Field) -> bool:
        """Whether a field identifies features. One named ID may be all zeros, or may number the streets."""
        sides = [side[side > 0] for side in np.split(field.codes, self.counts[:1])]
        if field.meaning == NGUID:
            return any(map(len, sides))
        return any(map(len, sides)) and all(len(np.unique(side)) >= 0.6 * len(side) for side in sides)

    def _rank(self, field: Field) -> tuple[bool, int]:
        return field.meaning != NGUID, -len(Pairing(*self.counts).sharing(field.codes)[0])

    def _has_shifted(self, field: Field) -> bool:
        """Whether IDs moved from one feature to another, as they do when a layer is renumbered."""
        before, after = (field.codes[side] for side in self.obvious_pairs)
        old_ids = before[(before != after) & (before > 0)]
        return bool(np.isin(old_ids, field.codes[self.counts[0] :]).any())

    def pair(self) -> Pairing:
        pairing, places = Pairing(*self.counts), self.places
        every_id = [field.codes for field in self.kept]
        for place in (places.exact, places.same_way):
            pairing.identical("place and values", place, self.values, *every_id)
        pairing.take("place and values", pairing.sharing(self.whole))
        for field in self.ids:
            for support in (self.whole, places.either_way, self.values):
                pairs = pairing.sharing(field.codes, support)
                pairing.take(field.new, pairs, support[pairs[0]] > 0)
        steady = [field for field in self.ids if not self._has_shifted(field)]
        for field in steady:
            pairing.take(field.new, pairing.sharing(field.codes, in_whole=True))
        self._pair_by_similarity(pairing)
        for field in self.ids:
            agrees = _agreement(field, self.obvious_pairs)
            if field not in steady and 2 * agrees.sum() > len(agrees):
                pairing.take(field.new, pairing.sharing(field.codes, in_whole=True))
        if self.key:
            before, after = (self.key.codes[side] for side in pairing.pairs)
            pairing.rules[pairing.pairs[0][(before == after) & (before > 0)]] = self.key.new
        return pairing

    def _pair_by_similarity(self, pairing: Pairing) -> None:
        place = self.places.either_way
        similarities = {"values": self.values, "address": self.address}
        for name, codes in similarities.items():
            pairs = pairing.sharing(place, codes)
            pairing.take(f"place and {name}", pairs, codes[pairs[0]] > 0)
        # A location must be unique in the whole layer: a building may lose one unit and gain another.
        pairs = pairing.sharing(place, in_whole=True)
        pairing.take("place", pairs, ~self._ids_differ(pairs) | self._are_alike(pairs))
        for name, codes in similarities.items():
            pairs = self.places.near(*pairing.left, codes, NEAR)
            pairing.take(f"{name}, nearby", pairs, (codes[pairs[0]] > 0) | ~self._ids_differ(pairs))
        for name, codes in similarities.items():
            pairs = pairing.sharing(codes, in_whole=True)
            pairing.take(name, pairs, ~self._ids_differ(pairs))

    def _ids_differ(self, pairs: Pairs) -> Flags:
        codes = self.key.codes if self.key else np.zeros_like(self.values)
        before, after = (codes[side] for side in pairs)
        return np.asarray((before > 0) & (after > 0) & (before != after))

    def _are_alike(self, pairs: Pairs) -> Flags:
        """Whether half of the filled values agree. Points must also share a street or a number."""
        old, new = pairs

        def agree(codes: Ints) -> Flags:
            return np.asarray((codes[old] == codes[new]) & (codes[old] > 0))

        filled = sum((codes[old] > 0) | (codes[new] > 0) for codes in self.plain)
        needs_no_address = self.places.has_extent[old] | (self.address[old] + self.address[new] == 0)
        mostly = 2 * sum(map(agree, self.plain)) >= filled
        return np.asarray(mostly & (agree(self.street) | agree(self.numbers) | needs_no_address))
