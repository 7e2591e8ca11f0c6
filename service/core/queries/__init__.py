"""Read-only answers about a depot, for the API, the console and the metrics."""
