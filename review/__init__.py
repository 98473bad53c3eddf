"""The review of a run's failures and findings: the queue, decisions, rates and change requests."""
