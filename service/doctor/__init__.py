"""The checks of `milkrun doctor`. They change nothing, and are safe beside a running service."""
