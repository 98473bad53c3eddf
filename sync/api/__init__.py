"""The REST endpoints. urls.py gives their addresses."""
