"""A small GIS database, drawn in feet, for a check to look at.

    found("not-snapped", road("Main", (101, 199), (100, 198), line=[(0, 0), (500, 0)]), ...)

Fields are given by meaning (`one_way="FT"`) or by a standard's own name for them. Features get the ids
C1, C2... (centerlines), P1... (points) and fire1... (other layers) unless `id` says otherwise.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from gistools.database.model import GisDatabase, GisLayer, place
from gistools.database.standard import LayerSpec, Rule
from gistools.standards import load_standard
from gistools.validate.run import validate
from matching.core.map_projection import Projection
from matching.core.tables import FIELDS
from tests.support.builder import TODAY

GROUND = Projection(-97.0, 35.0)


def feature(role, shape=None, **fields):
    return role, fields | {"shape": shape}


def road(street="Main", left=(0, 0), right=(0, 0), *, line=None, community="ADA", esn=1, **more):
    """`line` is a list of points, or any geometry."""
    fields = {"st_name": street, "from_l": left[0], "to_l": left[1], "from_r": right[0], "to_r": right[1]}
    fields |= {"community_l": community, "community_r": community, "esn_l": esn, "esn_r": esn}
    return feature(
        "centerlines", shapely.LineString(line) if isinstance(line, list) else line, **fields | more
    )


def point(address="101 Main", *, at=None, community="ADA", esn=1, **more):
    number, _, street = address.partition(" ")
    fields = {"number": number, "st_name": street, "community": community, "esn": esn}
    return feature("points", shapely.Point(at) if isinstance(at, tuple) else at, **fields | more)


def area(role, shape, **fields):
    """`shape` is (west, south, east, north), or any geometry."""
    return feature(role, shapely.box(*shape) if isinstance(shape, tuple) else shape, **fields)


def _layer(spec, rows):
    letter = {"centerlines": "C", "points": "P"}.get(spec.role, spec.role)
    rows = [{"id": f"{letter}{at}"} | row for at, row in enumerate(rows, 1)]
    names = {each.meaning: each.name for each in spec.fields if each.meaning}
    shapes = np.array([row.pop("shape") for row in rows], object)
    rows = [{names.get(key, key): str(value) for key, value in row.items()} for row in rows]
    headers = list(dict.fromkeys(header for row in rows for header in row))
    fields = pd.DataFrame({name: pd.Categorical([row.get(name, "") for row in rows]) for name in headers})
    meant = {name: meaning for meaning, name in names.items()}
    layer = GisLayer(
        spec,
        spec.name,
        fields,
        np.arange(1, len(rows) + 1),
        headers={each.name: each.name for each in spec.fields if each.name in headers},
        meanings={meant.get(header, header): header for header in headers},
        shapes=None if pd.isna(shapes).all() else GROUND.to_wgs84(shapes),
        crs="EPSG:4326",
    )
    if spec.role not in FIELDS:
        return layer
    table = {name: layer.text(name) for name in FIELDS[spec.role] if layer.has(name)}
    return replace(layer, table=pd.DataFrame({"row": layer.fids} | table))


def survey(*features, standard="nena", **tolerances):
    chosen = load_standard(standard)
    specs = dict(chosen.layers)
    layers = []
    for role in dict.fromkeys(role for role, _ in features):
        spec = specs.setdefault(role, LayerSpec(role, role, "polygon", False, ()))
        layers.append(_layer(spec, [row for each, row in features if each == role]))
    chosen = replace(chosen, layers=specs, tolerances={**chosen.tolerances, **tolerances})
    return GisDatabase(chosen, place(layers), TODAY)


def run(check, *features, standard="nena", options=None, **tolerances):
    """The validation by one check, which runs even if the standard leaves it out."""
    drawn = survey(*features, standard=standard, **tolerances)
    rule = drawn.standard.rules.get(check, Rule({}))
    rules = {check: replace(rule, options={**rule.options, **(options or {})})}
    return validate(replace(drawn, standard=replace(drawn.standard, rules=rules)))


def found(check, *features, **settings):
    """The ids of the features that a check finds. It must be able to run."""
    validation = run(check, *features, **settings)
    assert not validation.not_run, validation.not_run
    return sorted(validation.findings["feature"])


RING = [(0, 0), (300, 0), (300, 300), (0, 300), (0, 0)]

LOLLIPOP = [(0, -300), (0, 0), (300, 0), (300, 300), (0, 300), (0, 0)]


def spot(validation):
    """Where the only finding is, in feet."""
    (shape,) = GROUND.to_feet(validation.findings["geometry"].drop_duplicates().to_numpy())
    return tuple(shapely.get_coordinates(shape.centroid)[0].round())
