"""The review queue: its filters, their counts, and the point where the threshold would be reached."""
