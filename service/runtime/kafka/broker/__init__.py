"""Talking to the brokers: connecting, reading ranges of records, and writing them."""
