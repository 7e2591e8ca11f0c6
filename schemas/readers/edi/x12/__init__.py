"""One reader for each kind of X12 transaction set."""
