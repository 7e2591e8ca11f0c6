"""Posts each plan to an address, signed in the manner of the Standard Webhooks specification."""

import base64
import binascii
import hmac
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime

import httpx

from schemas.network import Network
from schemas.plan import Plan
from schemas.writers import find_format, write
from schemas.writers.spelling import file_name_part
from service.connectors.revisions import FindPlan, previous_revision
from service.errors import ServiceError, Unavailable
from service.runtime.subscription import Gone, TryLater

TIMEOUT_S = 15.0
ENCODED_SECRET_PREFIX = "whsec_"
PLAIN_SECRET_ADVICE = (
    f"a Standard Webhooks library verifies it only if given {ENCODED_SECRET_PREFIX} followed by the secret in base64"
)


class Webhook:
    def __init__(self, url: str, secret: str | None, format: str = "json", find_plan: FindPlan | None = None) -> None:
        self._url = url
        self._key = signing_key(secret)
        self._format = find_format(format)
        self._find_plan = find_plan
        self._client = httpx.Client(timeout=TIMEOUT_S, follow_redirects=False, headers={"User-Agent": "milkrun"})

    def deliver(self, plan: Plan, network: Network) -> None:
        """One attempt. Raises unless the answer is 2xx, and the subscription then offers the plan again."""
        body = write(plan, network, self._format.name, previous_revision(plan, self._find_plan))
        if not body:
            return
        key, timestamp = idempotency_key(plan), str(int(time.time()))
        headers = {
            "Content-Type": self._format.media_type,
            "Idempotency-Key": key,
            "Webhook-Id": key,
            "Webhook-Timestamp": timestamp,
            "Webhook-Signature": sign(self._key, key, timestamp, body),
        }
        # The address may hold a secret, so no message repeats it. Streaming leaves the answer's body unread.
        try:
            with self._client.stream("POST", self._url, content=body, headers=headers) as response:
                if not response.is_success:
                    raise _refusal(response)
        except httpx.HTTPError as error:
            raise Unavailable(f"the receiver did not answer ({type(error).__name__})") from None

    def close(self) -> None:
        self._client.close()


def idempotency_key(plan: Plan) -> str:
    return f"{file_name_part(plan.depot)}_{plan.date}_r{plan.revision}"


def sign(key: bytes, message_id: str, timestamp: str, body: bytes) -> str:
    signature = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(signature).decode()}"


def signing_key(secret: str | None) -> bytes:
    if not secret or secret.rstrip("=") == ENCODED_SECRET_PREFIX:
        raise ServiceError("--webhook-url needs a key to sign with: set MILKRUN_WEBHOOK_SECRET")
    if not secret.startswith(ENCODED_SECRET_PREFIX):
        return secret.encode()
    encoded = secret.removeprefix(ENCODED_SECRET_PREFIX).rstrip("=")
    try:
        return base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except (binascii.Error, ValueError):
        raise ServiceError(f"MILKRUN_WEBHOOK_SECRET: what follows {ENCODED_SECRET_PREFIX} must be base64") from None


def _refusal(response: httpx.Response) -> Unavailable:
    message = f"the receiver answered {response.status_code}"
    if response.status_code == httpx.codes.GONE:
        return Gone(f"{message}, so it wants no more plans")
    return TryLater(message, _seconds_asked(response.headers.get("Retry-After", "").strip()))


def _seconds_asked(retry_after: str) -> float:
    """The header holds seconds or a date. 0 if it holds neither."""
    with suppress(ValueError, OverflowError):
        if retry_after.isdecimal():
            return float(retry_after)
        return max(parsedate_to_datetime(retry_after).timestamp() - time.time(), 0)
    return 0
