"""A depot's state, the events that change it, and the requests for plans that come out of it."""
