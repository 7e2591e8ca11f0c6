"""Throughput, latency, memory and recovery of the running service."""
