"""Planning methods over arrays. No I/O, and no clock but a budget."""
