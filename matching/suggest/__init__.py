"""Explains why records fail, suggests corrections, and says which dataset should change."""
