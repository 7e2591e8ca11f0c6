"""What the depot must have ready in the coming weeks, for `milkrun requirements`."""
