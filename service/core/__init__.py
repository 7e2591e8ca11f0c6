"""A depot's state and its planning. No I/O and no clock: the state is a fold over events and adopted plans."""
