"""How a period went, for `milkrun report`."""
