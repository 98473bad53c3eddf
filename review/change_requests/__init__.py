"""Pending corrections as change requests, for whoever must act on them."""
