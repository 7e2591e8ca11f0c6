"""The first stage: from the feed topic and HTTP to the log, keyed by depot."""
