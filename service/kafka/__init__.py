"""Holds only a released command. The runtime is in `service.runtime.kafka`."""
