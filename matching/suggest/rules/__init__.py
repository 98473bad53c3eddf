"""The suggestion rules. Each module proposes the corrections for one kind of mistake."""
