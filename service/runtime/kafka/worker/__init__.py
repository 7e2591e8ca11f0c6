"""One worker: the partitions that it owns, and the threads that run the stages on them."""
