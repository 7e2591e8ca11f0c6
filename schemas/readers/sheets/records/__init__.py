"""Each figure with its store, product, time and unit."""
