"""The files that `msagsync check` writes."""
