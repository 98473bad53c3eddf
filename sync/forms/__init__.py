"""The pages' forms, and how they are rendered."""
