"""Read GIS data whole, and write it again as a file geodatabase, a GeoPackage or shapefiles."""

from fileio.geodata.reader import read_geodata
from fileio.geodata.writer import write_geodata

__all__ = ["read_geodata", "write_geodata"]
