"""Revising a plan that people already work to: repair its first day, and change more only where that pays."""
