"""The map's fishbones: from each matched address point to where its number falls on its centerline."""

from functools import lru_cache
from threading import Lock

import pandas as pd
import shapely

from gistools.validate.fishbones import fishbones
from review.dashboard import maps
from sync.models import Run
from sync.runs.stored_results import prepared

MOST_FISHBONES = 3_000
_drawing = Lock()


@lru_cache(maxsize=2)
def _drawn(run: Run, key: object) -> tuple[pd.DataFrame, shapely.STRtree]:
    """The marked ones first, then shuffled, so that a capped view keeps those and covers the whole map."""
    shuffled = fishbones(prepared(run)).sample(frac=1, random_state=0)
    bones = shuffled.sort_values(["long", "crossing"], ascending=False, kind="stable")
    return bones, shapely.STRtree(bones["geometry"].to_numpy(object))


def fishbones_in(run: Run, box: maps.Box | None) -> maps.GeoJSON:
    run.require_records()
    with _drawing:
        bones, tree = _drawn(run, run.key)
    if bones.empty:
        return maps.collection(
            [], "There are no fishbones, because no address point matches a centerline with geometry."
        )
    if box:
        bones = bones.iloc[sorted(tree.query(shapely.box(*box)))]
    features = [
        {
            "type": "Feature",
            "geometry": {
                "type": "LineString",
                "coordinates": shapely.get_coordinates(bone["geometry"]).round(maps.DECIMALS).tolist(),
            },
            "properties": {name: bone[name] for name in ("number", "street", "feet", "long", "crossing")},
        }
        for bone in bones.head(MOST_FISHBONES).to_dict("records")
    ]
    note = (
        f"Showing {MOST_FISHBONES:,} of {len(bones):,} fishbones, long and crossing ones first. "
        "Zoom in for the rest."
    )
    return maps.collection(features, note if len(bones) > MOST_FISHBONES else "")
