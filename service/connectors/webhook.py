"""Posts each plan to an address, signed in the manner of the Standard Webhooks specification."""

import base64
import binascii
import hmac
import time

import httpx

from schemas.network import Network
from schemas.plan import Plan
from schemas.writers import find_format, write
from schemas.writers.spelling import file_name_part
from service.connectors.revisions import FindPlan, previous_revision
from service.errors import ServiceError, Unavailable

TIMEOUT_S = 15.0
ENCODED_SECRET_PREFIX = "whsec_"


class Webhook:
    def __init__(self, url: str, secret: str | None, format: str = "json", find_plan: FindPlan | None = None) -> None:
        self._url = url
        self._key = _signing_key(secret)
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
                    raise Unavailable(f"the receiver answered {response.status_code}")
        except httpx.HTTPError as error:
            raise Unavailable(f"the receiver did not answer ({type(error).__name__})") from None

    def close(self) -> None:
        self._client.close()


def idempotency_key(plan: Plan) -> str:
    return f"{file_name_part(plan.depot)}_{plan.date}_r{plan.revision}"


def sign(key: bytes, message_id: str, timestamp: str, body: bytes) -> str:
    signature = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(signature).decode()}"


def _signing_key(secret: str | None) -> bytes:
    if not secret or secret == ENCODED_SECRET_PREFIX:
        raise ServiceError("--webhook-url needs a key to sign with: set MILKRUN_WEBHOOK_SECRET")
    if not secret.startswith(ENCODED_SECRET_PREFIX):
        return secret.encode()
    try:
        return base64.b64decode(secret.removeprefix(ENCODED_SECRET_PREFIX), validate=True)
    except (binascii.Error, ValueError):
        raise ServiceError(f"MILKRUN_WEBHOOK_SECRET: what follows {ENCODED_SECRET_PREFIX} must be base64") from None
