"""What crosses the boundary: network, events, plans, and outside file formats."""
