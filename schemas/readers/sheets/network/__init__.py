"""Sheets of stores and of products."""
