"""GIS quality checks: a `GisDatabase` of one database and a `Standard` in, findings out."""
