"""Lay out a street's name in the fields that a layer or table has."""

from collections.abc import Collection, Mapping

from matching.standardize.street_abbreviations import DIRECTIONS, TYPES
from matching.standardize.street_parser import parse_street
from matching.standardize.streets import spaced


def lay_out(parts: Mapping[str, str], name: str, unusable: Collection[str]) -> dict[str, str]:
    """Move each part that has no usable field into the name, along with any parts between it and the name.

    `parts` are by field, in reading order, and `name` is the field for the name itself.
    """
    fields = list(parts)
    places = [at for at, field in enumerate(fields) if field == name or (parts[field] and field in unusable)]
    joined = fields[places[0] : places[-1] + 1]
    return {**parts, **dict.fromkeys(joined, ""), name: spaced(*(parts[field] for field in joined))}


def legacy_fields(text: str, columns: Collection[str]) -> dict[str, str]:
    """The legacy fields that a name fills. A name in capitals is kept word for word."""
    legacy = parse_street(text).legacy
    words, fields = (text if text.isupper() else str(legacy)).split(), {}
    for name, part, at, known in (
        ("pre_dir", legacy.pre_dir, 0, DIRECTIONS),
        ("post_dir", legacy.post_dir, -1, DIRECTIONS),
        ("street_type", "" if legacy.post_dir and "post_dir" not in columns else legacy.type, -1, TYPES),
    ):
        if part and name in columns and len(words) > 1 and words[at].replace(".", "") in known:
            fields[name] = words.pop(at)
    return fields | {"street": " ".join(words)}
