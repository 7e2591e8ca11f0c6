"""What the service needs of the operating system."""

from importlib.util import find_spec

from service.errors import ServiceError


def require_posix() -> None:
    """Raise ServiceError on native Windows, which has neither `flock` nor sockets that a solver process inherits."""
    if find_spec("fcntl") is None:
        raise ServiceError("the service runs on Linux and macOS; on Windows, run it in WSL 2 or in Docker")
