"""The differences between two GIS databases or layers."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fileio.columns.synonyms import GIS_DATASETS, key
from fileio.errors import ChoiceError, InputError
from fileio.readers import Layer, Mapping, Section, choose_layer, list_layers
from fileio.readers.file_formats import format_of
from fileio.readers.layer_choice import choose_from_gis
from gistools.database.layer_roles import choose_layers
from gistools.diff.field_pairs import AUTOMATIC, pair_fields
from gistools.diff.layers import compare_layers
from gistools.diff.options import Options, titles
from gistools.diff.reader import LayerReading, open_whole, read_version
from gistools.diff.results import Differences, LayerDifferences, as_lines
from gistools.standards import NAMES, load_standard
from matching.core.messages import Notice, counted

Roles = dict[Layer, str]
_SHAPES = ("point", "line", "polygon")


def diff_gis(
    old: Path, new: Path, options: Options | None = None, progress: Callable[[str], None] = lambda _: None
) -> Differences:
    """Each path is anything that `validate` reads."""
    options, names = options or Options(), titles(old, new)
    with list_layers(old) as old_listed, list_layers(new) as new_listed:
        sides = [
            [each for each in side if not _is_clutter(each)] or side for side in (old_listed, new_listed)
        ]
        roles = _roles(sides, options)
        pairs = _pair_layers(sides, roles, names, options)
        compared, fields = [], set[str]()
        for pair in pairs:
            progress(f"Comparing {pair[1].name}")
            role = roles[1].get(pair[1]) or roles[0].get(pair[0], "")
            compared.append(_compare(pair, role, names, options, fields))
        alone = _unpaired(sides, pairs)
        fields |= {header for side in alone for layer in side for header in layer.headers}
        notices = options.about_ignored(sorted(fields))
        if not (_is_one_layer(old) or _is_one_layer(new)):
            compared += [_alone(layer, is_new=bool(at)) for at, side in enumerate(alone) for layer in side]
        elif others := [layer.name for side in alone for layer in side]:
            if not pairs:
                raise _no_partner(sides, names)
            message = f"One file has only one layer, so these layers were not compared: {', '.join(others)}."
            notices.append(Notice("layers_not_compared", message))
    return Differences("gis", *names, compared, notices, options.tolerance)


def _is_clutter(layer: Layer) -> bool:
    return layer.name == "layer_styles"


def _is_one_layer(path: Path) -> bool:
    return format_of(path) not in ("zip", "folder", "gdb", "gpkg")


def _no_partner(sides: Sequence[Sequence[Layer]], names: Sequence[str]) -> InputError:
    at = int(len(sides[1]) > 1)
    return InputError(
        f"No layer in {names[at]} is clearly another version of {names[1 - at]}. Its layers are: "
        f"{', '.join(layer.name for layer in sides[at])}. "
        f"Rename {names[1 - at]} so that it has the name of one of those layers."
    )


def _roles(sides: Sequence[list[Layer]], options: Options) -> list[Roles]:
    """Each version's centerlines, address points and aliases. A role that several layers fit is left out."""
    roles: list[Roles] = [{}, {}]
    for dataset in GIS_DATASETS:
        errors = []
        for own, layers, mapping in zip(roles, sides, options.mappings, strict=True):
            try:
                layer = choose_layer(layers, dataset, mapping)
            except ChoiceError as error:
                errors += [error] * bool(mapping.section(dataset).layer)
                layer = None
                with suppress(ChoiceError):  # a shared mapping may name the other version's layer
                    layer = choose_layer(layers, dataset, Mapping())
            if layer and len(layers) > 1:
                own.setdefault(layer, dataset)
        if len(errors) > (options.old_mapping is None):
            raise errors[0]
    for own, layers, mapping in zip(roles, sides, options.mappings, strict=True):
        if len(layers) == 1 and layers[0].shape != "polygon":
            with suppress(ChoiceError):
                lone = choose_from_gis(layers[0].file, layers, ["centerlines", "points"], mapping)
                own |= {layer: dataset for dataset, layer in lone.items()}
    return roles


def _boundary(layer: Layer) -> str:
    for name in NAMES if layer.shape == "polygon" else ():
        with suppress(ChoiceError):
            return next(iter(choose_layers([layer], load_standard(name), Mapping(), {})))
    return ""


def _pair_layers(
    sides: Sequence[list[Layer]], roles: Sequence[Roles], names: Sequence[str], options: Options
) -> list[tuple[Layer, Layer]]:
    def can_pair(old: Layer, new: Layer) -> bool:
        return old.shape == new.shape or not {old.shape, new.shape} <= set(_SHAPES)

    if all(len(side) == 1 for side in sides):
        [old], [new] = sides
        if not can_pair(old, new):
            raise InputError(
                f"{names[0]} contains {old.shape}s, but {names[1]} contains {new.shape}s. "
                "Use two versions of the same layer."
            )
        return [(old, new)]
    mapped = {name for each in options.mappings for name, section in each.sections.items() if section.layer}
    rules: list[Callable[[Layer, Roles], Hashable]] = [
        lambda layer, own: own.get(layer) in mapped and own[layer],
        lambda layer, _: layer.full_name,
        lambda layer, _: layer.name,
        lambda layer, _: key(layer.name),
        lambda layer, own: own.get(layer) or _boundary(layer),
        # Fire and law boundaries have the same fields, so only unknown layers are paired by their fields.
        lambda layer, own: not (own.get(layer) or _boundary(layer)) and frozenset(map(key, layer.headers)),
    ]
    partners: dict[Layer, Layer] = {}
    for rule in rules:
        left = _unpaired(sides, [(old, new) for new, old in partners.items()])
        if not all(left):
            break
        olds, news = ([rule(layer, own) for layer in side] for side, own in zip(left, roles, strict=True))
        for new, word in zip(left[1], news, strict=True):
            if word and olds.count(word) == news.count(word) == 1:
                old = left[0][olds.index(word)]
                partners |= {new: old} if can_pair(old, new) else {}
    return [(partners[new], new) for new in sides[1] if new in partners]


def _unpaired(sides: Sequence[list[Layer]], pairs: Sequence[tuple[Layer, Layer]]) -> list[list[Layer]]:
    paired = [{pair[at] for pair in pairs} for at in (0, 1)]
    return [[layer for layer in side if layer not in own] for side, own in zip(sides, paired, strict=True)]


def _alone(layer: Layer, *, is_new: bool) -> LayerDifferences:
    count = layer.features
    if not layer.source:
        count = open_whole(layer, "points", Section()).raw.cells.num_rows
    line = {"layer": layer.name, "change": "layer_added" if is_new else "layer_removed"}
    lines = as_lines([pd.DataFrame([line | {"note": f"The layer has {counted(count, 'feature')}."}])])
    return LayerDifferences(layer.name, None if is_new else count, count if is_new else None, lines)


def _compare(
    pair: tuple[Layer, Layer], role: str, names: Sequence[str], options: Options, seen: set[str]
) -> LayerDifferences:
    dataset = role or ("centerlines" if "line" in {layer.shape for layer in pair} else "points")
    opened = [
        open_whole(layer, dataset, _section(layer, role, mapping))
        for layer, mapping in zip(pair, options.mappings, strict=True)
    ]
    headers = [each.raw.headers for each in opened]
    seen.update(*headers)
    sections = options.sections(role, *headers) if role else [Section(), Section()]
    withheld = list(dict.fromkeys(header for each in opened for header in each.withheld))
    every = {*headers[0], *headers[1]}
    without = options.ignored(every) | {
        header for header in every if AUTOMATIC.fullmatch(key(header)) or key(header) in map(key, withheld)
    }
    old, new = (read_version(each, section, without) for each, section in zip(opened, sections, strict=True))
    coordinates = {key(header) for each in (old, new) for header in each.coordinates}
    old, new = (_without(each, coordinates) for each in (old, new))
    fields = pair_fields(old, new, dataset)
    compared = compare_layers(old.version, new.version, fields, options.tolerance)
    notices = []
    for name, each, other in zip(names, (old, new), (new, old), strict=True):
        notices += [notice.about(f"In {name}") for notice in each.notices]
        if each.version.shapes is None and other.version.shapes is not None and len(other.version):
            message = f"This layer has no usable geometry in {name}, so locations were not compared."
            notices.append(Notice("places_not_compared", message))
    if key(pair[0].name) != key(pair[1].name) and not any(_is_one_layer(each.origin) for each in pair):
        notices.append(Notice("layer_renamed", f"This layer was compared with the old layer {pair[0].name}."))
    if renamed := [f"{each.old} with {each.new}" for each in fields if key(each.old) != key(each.new)]:
        message = f"Fields with different names were compared: {', '.join(renamed)}."
        notices.append(Notice("fields_renamed", message))
    if withheld:
        message = f"Fields that may contain subscribers' names were not compared: {', '.join(withheld)}."
        notices.append(Notice("names_not_compared", message))
    return replace(compared, notices=[*notices, *compared.notices])


def _section(layer: Layer, role: str, mapping: Mapping) -> Section:
    """A layer's mapping section. Other layers borrow the centerlines' encoding and coordinate system."""
    if role:
        return mapping.section(role)
    centerlines = mapping.section("centerlines")
    return Section(encoding=centerlines.encoding, crs="" if layer.crs else centerlines.crs)


def _without(read: LayerReading, words: set[str]) -> LayerReading:
    columns = {header: each for header, each in read.columns.items() if key(header) not in words}
    version = replace(
        read.version,
        values={header: each.values for header, each in columns.items()},
        meanings={name: header for name, header in read.version.meanings.items() if header in columns},
    )
    return replace(read, version=version, columns=columns)
