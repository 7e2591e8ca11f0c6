"""Replay history through the service's own core, and compare what solvers really cost."""
