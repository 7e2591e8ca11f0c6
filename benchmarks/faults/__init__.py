"""Faults thrown at real workers on a real broker, judged from outside against a model of the feed."""
