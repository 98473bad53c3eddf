"""Why records fail, what would cure them, and who should change."""
