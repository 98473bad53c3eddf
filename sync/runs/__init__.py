"""Runs: the datasets that they compare, the results that they store, and validations."""
