"""Template tags and filters for the review pages."""
