"""Stored files, temporary folders, locks and bulk inserts."""
