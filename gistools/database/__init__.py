"""What the GIS tools share: a standard, a GIS database read against it, and findings."""
