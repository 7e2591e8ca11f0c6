"""The steps between a request and a plan. `service.pipeline` runs them in order."""
