"""A writer for each file format: CSV, Excel, GeoPackage, GeoJSON and NENA fixed-width."""
