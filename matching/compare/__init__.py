"""The matching rule: the outcome of each record, and the rates that the outcomes add up to."""
