"""The pages. sync/urls.py gives their addresses."""
