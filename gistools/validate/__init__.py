"""GIS quality checks: a `Survey` of one database and a `Standard` in, findings out."""
