"""Failures of the service itself, as opposed to bad input (`schemas.errors.InputError`)."""


class ServiceError(Exception):
    """Something an operator can put right. The command line prints it as one message."""


class Unavailable(ServiceError):
    """The request cannot be served now, and repeating it later is safe. HTTP answers 503."""


class NotFound(ServiceError):
    """No such depot, plan, retailer or rejected input. HTTP answers 404."""


class Forbidden(NotFound):
    """Beyond the token's limits, whether or not it exists. HTTP answers 403."""


def require_known_format(what: str, found: int, newest: int) -> None:
    if found > newest:
        raise ServiceError(f"{what} has format {found}, and this milkrun reads up to {newest}; upgrade milkrun")
