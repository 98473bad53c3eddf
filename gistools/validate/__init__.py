"""`msagsync validate`: checks a GIS database against a standard and reports the findings."""
