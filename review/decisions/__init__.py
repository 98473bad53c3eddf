"""Decisions: how they are previewed, recorded and undone, and what they do to items and rates."""
