"""Simulated annealing over visit days, levels and routes. It knows volumes and costs, and nothing of products."""
