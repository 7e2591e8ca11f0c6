"""A generated chain of stores, and its day-by-day run against the service."""
