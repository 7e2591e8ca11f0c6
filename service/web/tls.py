"""TLS for the HTTP API, on the server's side and the client's."""

import logging
import ssl
from pathlib import Path

from service.errors import ServiceError
from service.settings import Settings

log = logging.getLogger(__name__)


class Certificate:
    """The server's certificate and key. New connections get a renewed pair without a restart."""

    def __init__(self, cert_file: Path, key_file: Path | None) -> None:
        self._files = (cert_file, key_file)
        self._version = self._current_version()
        self.context = self._newest = _server_context(cert_file, key_file)
        self.context.sni_callback = self._choose

    def _choose(self, connection: ssl.SSLObject | ssl.SSLSocket, _name: str | None, _context: object) -> None:
        if (version := self._current_version()) != self._version:
            self._version = version
            try:
                self._newest = _server_context(*self._files)
                log.info("loaded the renewed certificate")
            except ServiceError as error:
                log.warning("the earlier certificate stays in use: %s", error)
        connection.context = self._newest

    def _current_version(self) -> list[tuple[int, int]]:
        try:
            return [(status.st_mtime_ns, status.st_ino) for status in (one.stat() for one in self._files if one)]
        except OSError:
            return []


def server_certificate(settings: Settings) -> Certificate | None:
    """None for plain HTTP. Raises ServiceError if the files are not a certificate and its key."""
    if settings.tls_cert_file is not None:
        return Certificate(settings.tls_cert_file, settings.tls_key_file)
    if settings.tls_key_file is not None:
        raise ServiceError("--tls-key-file needs --tls-cert-file")
    return None


def trusted(settings: Settings) -> ssl.SSLContext | bool:
    """What a client checks --url against, as httpx takes it."""
    try:
        return ssl.create_default_context(cafile=settings.ca_file) if settings.ca_file else True
    except OSError as error:
        cause = "holds no certificate in PEM" if isinstance(error, ssl.SSLError) else error.strerror
        raise ServiceError(f"--ca-file: {settings.ca_file}: {cause}") from None


def _server_context(cert_file: Path, key_file: Path | None) -> ssl.SSLContext:
    def refuse_to_ask() -> str:
        raise ServiceError(f"{key_file or cert_file}: the key has a passphrase; remove it with `openssl pkey`")

    for flag, file in (("--tls-cert-file", cert_file), ("--tls-key-file", key_file or cert_file)):
        try:
            file.open("rb").close()
        except OSError as error:
            raise ServiceError(f"{flag}: {file}: {error.strerror}") from None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(cert_file, key_file, refuse_to_ask)
    except OSError as error:
        reason = getattr(error, "reason", None)
        if reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            raise ServiceError(f"--tls-key-file: {key_file or cert_file} is not the key of {cert_file}") from None
        wanted = f"{cert_file} should hold a certificate and {key_file or 'also'} its private key, in PEM"
        raise ServiceError(f"--tls-cert-file: {wanted}" + (f" ({reason})" if reason else "")) from None
    return context
