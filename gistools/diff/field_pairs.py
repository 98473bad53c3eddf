"""Pair the fields of an old layer with the fields of the new layer."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import product

from fileio.columns.synonyms import NG911_PART, field_of, is_header_of, is_standard, key
from fileio.geodata.allowed_names import SHAPEFILE_NAME
from fileio.readers.gdal import is_shapefile
from gistools.database.layer_roles import standard_headers
from gistools.diff.equal_values import comparable
from gistools.diff.layers import NGUID, OTHER_ID
from gistools.diff.reader import LayerReading
from gistools.diff.versions import Field, coded
from gistools.standards import NAMES, load_standard

# Fields that software maintains. They only reflect the order of the rows, or the geometry.
AUTOMATIC = re.compile(
    r"(objectid|oid|fid|ogcfid)\d?|(shape|geom(etry)?)(st)?(len(g(th)?)?|area|le\d?|ar\d?)"
)
SAME_SCHEMA = 0.8  # when this share of the names agree, names are trusted over detected meanings


def pair_fields(old: LayerReading, new: LayerReading, dataset: str) -> list[Field]:
    """The fields that both versions have, in the new layer's order."""
    partners: dict[str, str] = {}
    for before, after in _candidates(old, new, dataset):
        if len(partners) == min(len(old.columns), len(new.columns)):
            break
        is_free = after not in partners and before not in partners.values()
        if is_free and before in old.columns and after in new.columns:
            partners[after] = before
    return [_field(old, new, partners[after], after, dataset) for after in new.columns if after in partners]


def _candidates(old: LayerReading, new: LayerReading, dataset: str) -> Iterator[tuple[str, str]]:
    """Possible pairs of an old and a new field, with the most reliable first."""
    meanings = old.version.meanings, new.version.meanings
    named = [(name, name) for name in new.columns if name in old.columns]
    named += _shared(*({key(name): name for name in each.columns} for each in (old, new)))
    named += _cut(old, new) + [(before, after) for after, before in _cut(new, old)]
    given = {*old.mapped, *new.mapped}
    yield from _shared(*({name: each[name] for name in given if name in each} for each in meanings))
    if len({after for _, after in named}) >= SAME_SCHEMA * min(len(old.columns), len(new.columns)):
        yield from named
    plain = [{name: header for name, header in each.items() if name != "id"} for each in meanings]
    yield from _shared(*plain)
    yield from named
    yield from _ids(old, new, dataset)
    yield from _shared(_by_standard(old), _by_standard(new))
    # A layer's only set of name parts is read as legacy parts, which may have become NG9-1-1 parts.
    yield from _shared(*({NG911_PART.get(name, name): each for name, each in side.items()} for side in plain))


def _ids(old: LayerReading, new: LayerReading, dataset: str) -> Iterator[tuple[str, str]]:
    """ID fields with different names are paired if both are NGUIDs, or if they have values in common."""
    olds, news = (
        {header: kind for header in read.columns if (kind := _as_id([(read, header)], dataset))}
        for read in (old, new)
    )
    for before, after in product(olds, news):
        values = old.columns[before].values.categories.intersection(new.columns[after].values.categories)
        if olds[before] == news[after] == NGUID or (values != "").any():
            yield before, after


def _shared(old: Mapping[str, str], new: Mapping[str, str]) -> list[tuple[str, str]]:
    return [(old[word], name) for word, name in new.items() if word in old]


def _cut(short: LayerReading, long: LayerReading) -> list[tuple[str, str]]:
    """Pair full names with a shapefile's names, which are cut to ten characters and numbered if repeated."""
    if not is_shapefile(short.layer):
        return []
    names = [name for name in long.columns if len(name) > SHAPEFILE_NAME]
    cut = [name for name in short.columns if len(name) == SHAPEFILE_NAME]
    return [
        (name, whole)
        for name in cut
        for stem in (name, re.sub(r"[_\d]\d$", "", name))
        for whole in names
        if whole.lower().startswith(stem.lower())
    ]


def _by_standard(read: LayerReading) -> dict[str, str]:
    """The meanings that the layer's fields have in the standard that it is most like."""
    if not is_standard(list(read.columns)):
        return {}
    specs = (spec for name in NAMES for spec in load_standard(name).layers.values())
    fits = (
        (spec, standard_headers(spec, list(read.columns), cut=is_shapefile(read.layer))) for spec in specs
    )
    spec, headers = max(fits, key=lambda fit: len(fit[1]))
    return {each.meaning: headers[each.name] for each in spec.fields if each.meaning and each.name in headers}


def _field(old: LayerReading, new: LayerReading, before: str, after: str, dataset: str) -> Field:
    codes = coded(*comparable(old.columns[before], new.columns[after]))
    meanings = (name for name, header in new.version.meanings.items() if header == after and name != "id")
    return Field(before, after, codes, _as_id([(old, before), (new, after)], dataset) or next(meanings, ""))


def _as_id(fields: Iterable[tuple[LayerReading, str]], dataset: str) -> str:
    meaning = ""
    for read, header in fields:
        is_road = dataset == "centerlines" and read.layer.shape not in ("point", "none")
        if is_header_of("centerline_id", header, "diff") and not is_road:
            continue  # the field refers to the centerline of an alias or a point
        if read.mapped.get("id") == header or is_header_of("nguid", header, "diff"):
            return NGUID
        if is_header_of("id", header, "diff") or (field_of(dataset, header) or ("",))[0] == "id":
            meaning = OTHER_ID
    return meaning
