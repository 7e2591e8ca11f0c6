"""Who may ask what. One middleware stands before every route, the console's included."""

import base64
import binascii
import html
import ipaddress
import logging
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from service.errors import ServiceError
from service.settings import Settings, listed
from service.web.scoped import granted
from service.web.tokens import OPEN, Grant, Tokens

log = logging.getLogger(__name__)

PROBES = ("/healthz", "/readyz")
READING_METHODS = ("GET", "HEAD", "OPTIONS")
FEED = ("POST", "/v1/events")


class Refusal(NamedTuple):
    status: int
    reason: str


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".") == "localhost"


def check_binding(settings: Settings) -> None:
    """Refuse to offer an unguarded service to other machines by accident."""
    has_tokens = settings.read_token or settings.write_token or settings.tokens_file
    if not (is_loopback(settings.host) or has_tokens or settings.allow_anonymous):
        raise ServiceError(
            f"refusing to listen on {settings.host} without a token: set MILKRUN_WRITE_TOKEN and MILKRUN_READ_TOKEN, "
            "or pass --tokens-file or --allow-anonymous"
        )


class AccessGuard:
    """It says who is asking. `ScopedRuntime` then keeps the request within that token's depots."""

    def __init__(self, app: ASGIApp, settings: Settings, tokens: Tokens) -> None:
        self._app = app
        self._tokens = tokens if tokens.grants else None
        self._own_hosts = {_hostname(host) for host in listed(settings.allowed_hosts)} - {""}
        # Without a token, only the name in Host tells our pages from a site whose DNS now points at this machine.
        self._checks_host = not self._tokens and (is_loopback(settings.host) or bool(self._own_hosts))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or (scope["path"] in PROBES and scope["method"] in READING_METHODS):
            await self._app(scope, receive, send)
        elif isinstance(verdict := self._judge(scope), Refusal):
            await self._refuse(verdict, scope, receive, send)
        else:
            scope.setdefault("state", {})["may_write"] = verdict.access == "write"
            request = (scope["method"], scope["path"])
            # Feeds are many, and their sender is stored with their events.
            if self._tokens and request != FEED and scope["method"] not in READING_METHODS:
                log.info("%s %s", *request, extra={"by": verdict.sender.name})
            with granted(verdict):
                await self._app(scope, receive, send)

    async def _refuse(self, refusal: Refusal, scope: Scope, receive: Receive, send: Send) -> None:
        response: Response = JSONResponse({"detail": refusal.reason}, refusal.status)
        if "text/html" in Headers(scope=scope).get("accept", ""):
            response = HTMLResponse(_page(refusal), refusal.status)
        if refusal.status == 401:
            response.headers.append("WWW-Authenticate", "Bearer")
            response.headers.append("WWW-Authenticate", 'Basic realm="milkrun: any user name, a token as password"')
        await response(scope, receive, send)

    def _judge(self, scope: Scope) -> Grant | Refusal:
        headers = Headers(scope=scope)
        writes = scope["method"] not in READING_METHODS
        host = _hostname(headers.get("host", "localhost"))
        if self._checks_host and not is_loopback(host) and host not in self._own_hosts:
            return Refusal(403, "the Host header does not name this service; add the name to --allowed-hosts")
        if writes and self._is_cross_site(headers):
            return Refusal(403, "cross-site writes are refused")
        grant = self._tokens.grant(_presented_token(headers.get("authorization", ""))) if self._tokens else OPEN
        if grant is None:
            return Refusal(401, "send a valid token as `Authorization: Bearer TOKEN`")
        if grant.access == "send" and (scope["method"], scope["path"]) != FEED:
            return Refusal(403, f"this token may only {' '.join(FEED)}")
        return Refusal(403, "this token may only read") if writes and grant.access == "read" else grant

    def _is_cross_site(self, headers: Headers) -> bool:
        """Browsers say where a request comes from, and pages cannot forge that. Other clients send neither header."""
        fetch_site = headers.get("sec-fetch-site")
        if fetch_site is not None and fetch_site not in ("same-origin", "none"):
            return True
        origin = headers.get("origin")
        # A page without a referrer policy of its own posts forms as "null", and a proxy may rewrite Host.
        if origin is None or (fetch_site == "same-origin" and origin == "null"):
            return False
        authority = origin.partition("://")[2].lower()
        return authority != headers.get("host", "").lower() and _hostname(authority) not in self._own_hosts


def _page(refusal: Refusal) -> str:
    title, text = "Not allowed", html.escape(refusal.reason)
    if refusal.status == 401:
        title, text = "Sign in", "Give any user name, and a token as the password. Reload to try again."
    return f'<!doctype html><html lang="en"><title>{title} - milkrun</title><h1>{title}</h1><p>{text}</p></html>'


def _hostname(authority: str) -> str:
    try:
        return urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        return ""


def _presented_token(authorization: str) -> bytes:
    """A bearer token, or the password of Basic authentication, for which browsers have a prompt."""
    scheme, _, credentials = authorization.partition(" ")
    given = credentials.strip().encode("latin-1")
    if scheme.lower() == "basic":
        try:
            return base64.b64decode(given).partition(b":")[2]
        except binascii.Error:
            return b""
    return given if scheme.lower() == "bearer" else b""
