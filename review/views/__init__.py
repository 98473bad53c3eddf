"""The pages. review/urls.py gives their addresses."""
