"""Checks the address to listen on, the certificate and the tokens."""

import ssl
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from schemas.errors import InputError
from service.errors import ServiceError
from service.runtime.findings import Finding
from service.settings import Settings, listed
from service.web.access import check_binding, is_loopback
from service.web.server import bind
from service.web.tls import server_certificate
from service.web.tokens import Tokens

RENEW_WITHIN_DAYS = 14
SHORTEST_TOKEN = 16


def check_listening(settings: Settings) -> Iterator[Finding]:
    try:
        check_binding(settings)
    except ServiceError as error:
        yield Finding("problem", "HTTP", str(error))
    try:
        bind(settings.host, settings.port).close()
        yield Finding("ok", "HTTP", f"{settings.host}:{settings.port} is free")
    except ServiceError as error:
        if "in use" in str(error):
            text = f"{settings.host}:{settings.port} is in use"
            yield Finding("warning", "HTTP", text, "change --port, unless that is this service running")
        else:
            yield Finding("problem", "HTTP", str(error))
    if not is_loopback(settings.host):
        if settings.tls_cert_file is None:
            yield Finding("warning", "HTTP", "it is unencrypted", "pass --tls-cert-file, unless a proxy does TLS")
        if settings.allow_anonymous and not (settings.read_token or settings.write_token or settings.tokens_file):
            yield Finding("warning", "HTTP", "whoever reaches it may change plans", "pass --tokens-file")


def check_certificate(settings: Settings) -> Iterator[Finding]:
    try:
        certificate = server_certificate(settings)
        if certificate is None or settings.tls_cert_file is None:
            return
        days = _days_left(certificate.context, settings.tls_cert_file)
    except ServiceError as error:
        yield Finding("problem", "TLS", str(error))
    except ssl.SSLError as error:
        cause = getattr(error, "verify_message", error.reason)
        yield Finding("problem", "TLS", f"clients would refuse the certificate: {cause}", "get a new one")
    else:
        text = f"the certificate fits its key, and ends in {days:.0f} days"
        yield Finding("ok", "TLS", text) if days > RENEW_WITHIN_DAYS else Finding("warning", "TLS", text, "renew it")


def check_tokens(settings: Settings, depots: list[str]) -> Iterator[Finding]:
    """`depots` are those of the network files."""
    try:
        grants = Tokens(settings).grants.values()
    except InputError as error:
        yield Finding("problem", "tokens", str(error), "correct the file")
        return
    if not grants:
        return
    yield Finding("ok", "tokens", ", ".join(sorted({f"{one.sender.name} ({one.access})" for one in grants})))
    if all(one.access != "write" or one.sender.limited for one in grants):
        yield Finding("warning", "tokens", "none may write to every depot, as `milkrun resume` must", "add one")
    if any(len(token) < SHORTEST_TOKEN for token in listed(settings.read_token) + listed(settings.write_token)):
        yield Finding("warning", "tokens", "one is short enough to guess", "make it with `openssl rand -hex 16`")
    if settings.tokens_file and settings.tokens_file.stat().st_mode & 0o007:
        yield Finding("warning", "tokens", f"{settings.tokens_file} is open to all users", "run `chmod o-rwx` on it")
    for sender in (one.sender for one in grants if depots):
        for depot in sorted((sender.depots or frozenset()) - set(depots)):
            text = f"{sender.name!r} names depot {depot!r}, which is in no network file"
            yield Finding("warning", "tokens", text, "correct it, unless that network was sent as an event")


def _days_left(server: ssl.SSLContext, cert_file: Path) -> float:
    """By a handshake in memory with a client that trusts the certificate, which fails if that is out of date."""
    client = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    client.check_hostname = False
    client.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    client.load_verify_locations(cert_file)
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    ends = (client.wrap_bio(down, up), server.wrap_bio(up, down, server_side=True))
    for end in ends * 4:
        with suppress(ssl.SSLWantReadError):
            end.do_handshake()
    ends_at = ssl.cert_time_to_seconds(str((ends[0].getpeercert() or {})["notAfter"]))
    return (ends_at - time.time()) / 86_400
