"""Match a database's layers to a standard's roles, and each layer's fields to the standard's fields."""

from collections.abc import Mapping as Table
from collections.abc import Sequence

from fileio.columns.mapping_file import Mapping, nearest
from fileio.columns.synonyms import GIS_DATASETS, key
from fileio.errors import ChoiceError
from fileio.geodata.allowed_names import short_names
from fileio.readers.gdal import Layer
from fileio.readers.layer_choice import (
    choose_from_gis,
    choose_layer,
    layer_labels,
    likely_boundaries,
)
from gistools.database.standard import LayerSpec, Standard


def choose_layers(
    layers: Sequence[Layer], standard: Standard, mapping: Mapping, named: Table[str, str]
) -> dict[str, Layer]:
    """The layer for each role. `named` has the user's choice for a role: a layer's name, or "none"."""
    for role in named:
        if role not in standard.layers:
            raise ChoiceError(
                f'"{role}" is not a layer role in the standard {standard.name}. '
                + nearest(role, standard.layers)
            )
    requested = {role: mapping.section(role).layer for role in standard.layers if mapping.section(role).layer}
    requested |= named
    chosen = {role: _named(layers, role, name) for role, name in requested.items() if name.lower() != "none"}
    for search in (_by_name, _by_similarity):
        for role, spec in standard.layers.items():
            if role not in chosen and role not in requested:
                likely = search([layer for layer in layers if layer not in chosen.values()], spec, mapping)
                chosen |= {role: _only(likely, role)} if likely else {}
    if not chosen and len(layers) == 1 and layers[0].shape != "polygon":
        wanted = [
            role for role in ("centerlines", "points") if role in standard.layers and role not in requested
        ]
        chosen = choose_from_gis(layers[0].file, list(layers), wanted, mapping)
    if not chosen:
        raise ChoiceError(
            f"{layers[0].file}: no layer looks like a layer in the standard. Its layers are: "
            f"{', '.join(layer.name for layer in layers)}.",
            "Use other data, or name each layer's role with --layer ROLE=NAME.",
            "Upload other data, or rename the layers to match the standard.",
        )
    return {role: chosen[role] for role in standard.layers if role in chosen}


def _named(layers: Sequence[Layer], role: str, name: str) -> Layer:
    found = [layer for layer in layers if name in (layer.name, layer.full_name)]
    if found := found or [layer for layer in layers if key(layer.name) == key(name)]:
        return _only(found, role)
    names = [layer.name for layer in layers]
    raise ChoiceError(
        f'{layers[0].file} has no layer "{name}", which was chosen for the role {role}. '
        + nearest(name, names)
    )


def _by_name(layers: Sequence[Layer], spec: LayerSpec, mapping: Mapping) -> list[Layer]:
    names = {key(name) for name in (spec.name, *spec.other_names)}
    return [layer for layer in layers if key(layer.name) in names]


def _by_similarity(layers: Sequence[Layer], spec: LayerSpec, mapping: Mapping) -> list[Layer]:
    if spec.role in GIS_DATASETS:
        return list(filter(None, [choose_layer(layers, spec.role, mapping)]))
    return likely_boundaries(layers, spec.role)


def _only(likely: list[Layer], role: str) -> Layer:
    likely = [layer for layer in likely if layer.features] or likely[:1]
    if len(likely) == 1:
        return likely[0]
    lines = "\n".join(f'--layer "{role}={label}"' for label in layer_labels(likely))
    raise ChoiceError(
        f"{likely[0].file}: several layers could be the {role} layer.",
        f"Add one of these options:\n\n{lines}",
        f"Upload the GIS with only one of these layers: {', '.join(layer_labels(likely))}.",
    )


def standard_headers(spec: LayerSpec, headers: Sequence[str], *, cut: bool) -> dict[str, str]:
    """The file's name for each standard field, ignoring case. `cut` allows a shapefile's shortened names."""
    given = {header.lower(): header for header in headers}
    found = {}
    for field in spec.fields:
        names = [name.lower() for name in (field.name, *field.other_names)]
        names = [short for name in names for short in short_names(name)] if cut else names
        if name := next((name for name in names if name in given), None):
            found[field.name] = given.pop(name)
    return found
