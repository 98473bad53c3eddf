"""The tables, records, settings and results that the rest of the engine works with."""
