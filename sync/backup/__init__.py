"""Copies a whole site: to a file, from a file, or from SQLite to PostgreSQL.

A copy lists the migrations that its database had applied. Its rows are loaded into tables built by exactly
those migrations, and later migrations then run as in any upgrade. So no model is listed here, and an old
backup needs no special code, as long as no released migration is ever removed or changed.
"""
