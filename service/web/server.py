"""uvicorn in a thread, on a socket that is bound first, so that a taken port is one clear message."""

import socket
import threading

import uvicorn
from starlette.types import ASGIApp

from service.errors import ServiceError
from service.settings import Settings
from service.web.access import check_binding
from service.web.tls import server_certificate


class WebServer:
    def __init__(self, settings: Settings) -> None:
        check_binding(settings)
        self._settings = settings
        self._certificate = server_certificate(settings)
        self._socket = bind(settings.host, settings.port)
        self._server: uvicorn.Server | None = None
        self._thread: threading.Thread | None = None
        host, port = self._socket.getsockname()[:2]
        scheme = "https" if self._certificate else "http"
        self.url = f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"

    @property
    def failed(self) -> bool:
        return self._thread is not None and not self._thread.is_alive()

    def start(self, app: ASGIApp) -> None:
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            lifespan="off",
            ws="none",
            timeout_keep_alive=75,
            timeout_graceful_shutdown=max(round(self._settings.drain_s), 1),
        )
        config.load()
        config.ssl = self._certificate.context if self._certificate else None
        self._server = uvicorn.Server(config)
        self._socket.listen(config.backlog)
        self._thread = threading.Thread(target=self._server.run, args=([self._socket],), name="web", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Take no new requests, and answer those under way."""
        if self._server is not None and self._thread is not None:
            self._server.should_exit = True
            self._thread.join()
        self._socket.close()


def bind(host: str, port: int) -> socket.socket:
    listener = None
    try:
        # asyncio turns Nagle's delay off only for sockets that name TCP as their protocol.
        addresses = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
        family, kind, protocol, _, address = min(addresses, key=lambda found: found[0] != socket.AF_INET)
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except (OSError, UnicodeError) as error:
        if listener is not None:
            listener.close()
        cause = getattr(error, "strerror", None) or error
        raise ServiceError(f"cannot listen on {host}:{port}: {cause}; see --host and --port") from None
    return listener
