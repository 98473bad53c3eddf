"""The MSAG that the centerlines imply, and what adopting it would change."""
