"""A run's measured, adjusted and projected rates, which the dashboard, queue and API all show."""
