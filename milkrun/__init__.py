"""Replenishment for vendor-managed inventory: sales and stock in, tomorrow's routes out."""
