"""What the datasets say about a street, arranged for the suggestion rules to read."""
