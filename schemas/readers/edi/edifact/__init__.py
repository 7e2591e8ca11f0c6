"""One reader for each kind of EDIFACT message."""
