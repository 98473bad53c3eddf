"""Turns house numbers, street names, communities and ESNs into keys that can be compared."""
