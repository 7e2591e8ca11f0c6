"""Failures of the service itself, as opposed to bad input (`schemas.errors.InputError`)."""


class ServiceError(Exception):
    """Something an operator can put right. The command line prints it as one message."""


class Unavailable(ServiceError):
    """The request cannot be served now, and repeating it later is safe. HTTP answers 503."""


class NotFound(ServiceError):
    """No such depot, plan, retailer or rejected input. HTTP answers 404."""
