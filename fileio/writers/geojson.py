"""Stream a table as GeoJSON."""

import json
from collections.abc import Iterable, Iterator

import pyarrow as pa
import shapely


def geojson_stream(pieces: Iterable[pa.Table]) -> Iterator[bytes]:
    """A feature for each row. `geometry` is WKB in WGS 84, or null; the other columns are its properties."""
    yield b'{"type":"FeatureCollection","features":[\n'
    for at, piece in enumerate(pieces):
        shapes = shapely.to_geojson(shapely.from_wkb(piece["geometry"].to_pylist()))
        features = (
            f'{{"type":"Feature","geometry":{shape or "null"},"properties":{json.dumps(properties)}}}'
            for shape, properties in zip(shapes, piece.drop_columns("geometry").to_pylist(), strict=True)
        )
        yield (",\n" * bool(at) + ",\n".join(features)).encode()
    yield b"\n]}\n"
