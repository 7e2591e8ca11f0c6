"""The second stage: from a partition of the log to its depots' state, with checkpoints."""
