"""What the item screen shows, and what its forms mean."""
