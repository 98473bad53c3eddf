"""One module for each `msagsync` command."""
