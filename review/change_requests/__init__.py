"""Change requests: the pending corrections, as files for the MSAG provider, carriers and the GIS editor."""
