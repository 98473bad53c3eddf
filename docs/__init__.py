"""The manual. `docs.generate` writes the pages that come from the code."""
