"""Checks the webhook without sending it a plan."""

from collections.abc import Iterator

import httpx

from schemas.errors import InputError
from schemas.writers import find_format
from service.connectors.webhook import ENCODED_SECRET_PREFIX, PLAIN_SECRET_ADVICE, signing_key
from service.errors import ServiceError
from service.runtime.findings import Finding
from service.settings import Settings
from service.web.access import is_loopback

PATIENCE_S = 5.0
_SUBJECT = "webhook"


def check_webhook(settings: Settings) -> Iterator[Finding]:
    secret = settings.webhook_secret.get_secret_value() if settings.webhook_secret else None
    if settings.webhook_url is None:
        if secret:
            yield Finding("warning", _SUBJECT, "it has a secret but no address", "set MILKRUN_WEBHOOK_URL")
        return
    try:
        signing_key(secret)
        if secret and not secret.startswith(ENCODED_SECRET_PREFIX):
            yield Finding("warning", _SUBJECT, "it is signed with a plain secret", PLAIN_SECRET_ADVICE)
    except ServiceError as error:
        yield Finding("problem", _SUBJECT, str(error))
    try:
        find_format(settings.webhook_format)
    except InputError as error:
        yield Finding("problem", _SUBJECT, str(error), "correct --webhook-format")
    yield from _ask(settings.webhook_url.get_secret_value())


def _ask(address: str) -> Iterator[Finding]:
    """A HEAD request. The address may hold a secret, so no finding repeats it."""
    try:
        url = httpx.URL(address)
        if url.scheme == "http" and not is_loopback(url.host):
            yield Finding("warning", _SUBJECT, "plans would travel unencrypted", "use an https:// address")
        status = httpx.head(url, timeout=PATIENCE_S, headers={"User-Agent": "milkrun"}).status_code
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            advice = "renew it, or name its authority's PEM file in SSL_CERT_FILE"
            yield Finding("problem", _SUBJECT, "the receiver's certificate is not trusted", advice)
        else:
            advice = "check --webhook-url, and that the receiver runs and can be reached from here"
            yield Finding("problem", _SUBJECT, f"the receiver did not answer ({type(error).__name__})", advice)
        return
    answered = f"the receiver answered {status} to HEAD"
    if 300 <= status < 400:
        yield Finding("warning", _SUBJECT, f"{answered}, and redirects are not followed", "give the final address")
    elif status in (404, 410):
        yield Finding("warning", _SUBJECT, answered, "check the path in --webhook-url, unless it takes only POST")
    elif status >= 500 and status != 501:
        yield Finding("warning", _SUBJECT, answered, "look at the receiver's log")
    else:
        yield Finding("ok", _SUBJECT, "the receiver answers; no plan was sent")
