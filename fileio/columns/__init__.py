"""Column recognition: which column of a user's file is which field."""
