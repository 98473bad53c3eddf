"""The GIS formats that can be written, and the limits of each."""

from dataclasses import dataclass
from pathlib import Path

from fileio.readers.gdal_restrictions import DRIVERS


@dataclass(frozen=True)
class Format:
    title: str
    driver: str
    longest_name: int  # of a field, in bytes
    row_id: str = ""  # the names of the two columns that it adds
    geometry: str = ""


GEODATABASE = Format("file geodatabase", DRIVERS["gdb"], 64, "OBJECTID", "SHAPE")
GEOPACKAGE = Format("GeoPackage", DRIVERS["gpkg"], 255, "fid", "geom")
SHAPEFILES = Format("shapefile", DRIVERS["shp"], 10)


def format_for(path: Path) -> Format:
    return {".gdb": GEODATABASE, ".gpkg": GEOPACKAGE}.get(path.suffix.lower(), SHAPEFILES)
