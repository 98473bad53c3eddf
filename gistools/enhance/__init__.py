"""Fill in the fields of GIS data that follow from its other fields and its geometry."""
