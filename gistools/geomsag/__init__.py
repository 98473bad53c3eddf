"""Makes an MSAG from the GIS, and lists what adopting it would change."""
