"""`msagsync enhance`: fill in the GIS fields that can be derived from other fields and from geometry."""
