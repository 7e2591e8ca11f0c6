"""Forms that edit a network: their fields, and the events that a filled-in one stands for."""
