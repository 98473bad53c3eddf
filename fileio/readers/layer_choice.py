"""Choose which layer is each dataset, and which is each boundary."""

import re
from collections.abc import Sequence

from fileio.columns.layer_names import LIKELY_BOUNDARIES, LIKELY_LAYERS, STANDARD_LAYERS
from fileio.columns.mapping_file import Mapping, choose_lines, nearest
from fileio.columns.questions import TITLES
from fileio.columns.recognize import has_required
from fileio.columns.synonyms import key, usual_meanings
from fileio.errors import ChoiceError, InputError, WrongDataset
from fileio.readers.gdal import Layer
from fileio.readers.tables import open_table

_SHAPES = {"centerlines": "line", "points": "point", "road_aliases": "none"}
_OTHER = {"centerlines": "points", "points": "centerlines"}


def choose_layer(layers: Sequence[Layer], dataset: str, mapping: Mapping) -> Layer | None:
    """The layer that contains this dataset, or None. If several could, the user must choose."""
    wanted = mapping.section(dataset).layer
    if wanted.lower() == "none":
        return None
    if wanted and not _is_lone_table(layers):
        return named_layer(layers, wanted, dataset)
    ranks = [_rank(layer, dataset, mapping) for layer in layers]
    likely = [layer for layer, rank in zip(layers, ranks, strict=True) if rank and rank == max(ranks)]
    return _only(likely, dataset) if likely else None


def layer_labels(layers: Sequence[Layer]) -> list[str]:
    """Names that tell these layers apart."""
    same_name = len({layer.name for layer in layers}) < len(layers)
    return [layer.full_name if same_name else layer.name for layer in layers]


def _only(likely: list[Layer], dataset: str) -> Layer:
    if len(likely) > 1:
        lines = "\n".join(f"layer = {label}" for label in layer_labels(likely))
        raise ChoiceError(
            f"{likely[0].file}: several layers could be the {TITLES[dataset]}.",
            choose_lines(dataset, lines),
            "Choose the layer to read.",
        )
    return likely[0]


def _is_lone_table(layers: Sequence[Layer]) -> bool:
    return len(layers) == 1 and not layers[0].source


def named_layer(layers: Sequence[Layer], wanted: str, dataset: str) -> Layer:
    named = [layer for layer in layers if wanted in (layer.name, layer.full_name)]
    if named := named or [layer for layer in layers if key(layer.name) == key(wanted)]:
        return _only(named, dataset)
    choices = nearest(wanted, [layer.name for layer in layers])
    raise ChoiceError(
        f'{layers[0].file} has no layer "{wanted}".',
        f"The mapping names that layer under [{dataset}]. {choices}",
        choices,
    )


def _rank(layer: Layer, dataset: str, mapping: Mapping) -> tuple[bool, ...]:
    """A rank that is greater for a likelier layer, and empty for a layer that cannot be the dataset."""
    name, has_shape = key(layer.name), layer.shape == _SHAPES[dataset]
    fits = has_required(dataset, layer.headers, mapping.section(dataset))
    named = bool(re.search(LIKELY_LAYERS[dataset], name))
    standard = bool(re.fullmatch(STANDARD_LAYERS[dataset], name))
    if not (has_shape or layer.shape in ("unknown", "none")) or ("alias" in name) != (
        dataset == "road_aliases"
    ):
        return ()
    if dataset == "road_aliases":
        return (True,) if layer.features != 0 and (fits or (named and not layer.source)) else ()
    if not has_shape:
        # With no geometry to go by, a name alone counts only where nothing says otherwise.
        is_roads = has_required("centerlines", layer.headers)
        is_other = is_roads if dataset == "points" else has_required("points", layer.headers) and not fits
        if (
            is_other
            or re.search(STANDARD_LAYERS[_OTHER[dataset]], name)
            or (layer.shape == "none" and not fits)
        ):
            return ()
    if not (fits or named):
        return ()
    # GeoJSON that mixes single and multipart lines declares no shape, and is no less likely for that.
    shaped = has_shape or (named and layer.shape == "unknown")
    return (True, layer.features != 0, bool(layer.source), standard, fits, shaped, named)


def choose_from_gis(file: str, layers: list[Layer], wanted: list[str], mapping: Mapping) -> dict[str, Layer]:
    """The layer for each wanted dataset that the GIS data has. A template's empty layer is skipped."""
    if len(layers) == 1 and (dataset := _dataset_of(layers[0], mapping)):
        return {dataset: layers[0]} if dataset in wanted else {}
    chosen = {dataset: layer for dataset in wanted if (layer := choose_layer(layers, dataset, mapping))}
    filled = {dataset: layer for dataset, layer in chosen.items() if layer.features}
    if filled or len(wanted) < 2:
        return filled
    if not chosen:
        raise _no_layer(file, layers, "centerlines", "road centerlines or address points")
    return chosen


def _dataset_of(layer: Layer, mapping: Mapping) -> str | None:
    """The dataset that a file's only layer contains, whatever the layer is named."""
    if layer.source:
        return {"line": "centerlines", "point": "points"}.get(layer.shape)
    headers = open_table(layer.path, "points", mapping).headers
    return "centerlines" if has_required("centerlines", headers, mapping.section("centerlines")) else "points"


def choose_required(file: str, layers: list[Layer], dataset: str, mapping: Mapping) -> Layer:
    """The layer of a file that the user gave as this dataset."""
    if layer := choose_layer(layers, dataset, mapping):
        return layer
    other = _OTHER[dataset]
    if len(layers) == 1 and layers[0].shape == _SHAPES[other]:
        raise WrongDataset(f"{file} contains {_SHAPES[other]}s, not {TITLES[dataset]}.", other)
    usable = [layer for layer in layers if layer.shape not in (_SHAPES[other], "polygon")]
    if len(usable) == 1:
        return usable[0]
    raise _no_layer(file, layers, dataset, TITLES[dataset])


def _no_layer(file: str, layers: list[Layer], dataset: str, what: str) -> InputError:
    names = ", ".join(layer.name for layer in layers)
    return ChoiceError(
        f"{file}: no layer looks like {what}. Its layers are: {names}.",
        f"Use a different file, or name the layer in a mapping file:\n\n[{dataset}]\nlayer = NAME",
        "Upload a different file, or choose the layer.",
    )


def likely_boundaries(layers: Sequence[Layer], role: str) -> list[Layer]:
    likely = LIKELY_BOUNDARIES.get(role)
    areas = [layer for layer in layers if layer.source and layer.shape in ("polygon", "unknown")]
    found = [layer for layer in areas if likely and re.search(likely, key(layer.name))]
    return found or [layer for layer in areas if role == "esz" and _is_zones(layer)]


def _is_zones(layer: Layer) -> bool:
    """Whether a layer is named for zones and has an ESN field. The name alone could mean land zoning."""
    is_named = re.fullmatch("(emergency|response|service|e?911)*zones?", key(layer.name))
    return bool(is_named and "esn" in usual_meanings(layer.headers))
