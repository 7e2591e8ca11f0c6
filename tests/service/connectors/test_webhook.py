import base64
import hmac
import time
from contextlib import closing
from email.utils import formatdate

import pytest

from schemas.plan import Plan
from service.connectors.webhook import Webhook, sign, signing_key
from service.errors import ServiceError, Unavailable
from service.runtime.subscription import TryLater
from tests.receiver import HANG_UP
from tests.schemas.writers.samples import make_network, make_plan


def test_the_signature_matches_the_standard_webhooks_test_vector():
    key = base64.b64decode("MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
    signature = sign(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", "1614265330", b'{"test": 2432232314}')
    assert signature == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


@pytest.mark.parametrize("secret", ["sesame", "whsec_c2VzYW1l"])
def test_the_receiver_can_verify_the_plan(receiver, secret):
    with closing(Webhook(receiver.url, secret)) as webhook:
        webhook.deliver(make_plan(), make_network())
    ((headers, body),) = receiver.requests
    signed = f"{headers['Webhook-Id']}.{headers['Webhook-Timestamp']}.".encode() + body
    assert base64.b64decode(headers["Webhook-Signature"][3:]) == hmac.digest(b"sesame", signed, "sha256")
    assert Plan.model_validate_json(body) == make_plan()


def test_retries_carry_one_key_and_a_revision_another(receiver):
    with closing(Webhook(receiver.url, "sesame", "csv")) as webhook:
        for revision in (1, 1, 2):
            webhook.deliver(make_plan(revision=revision, depot="Süd"), make_network())
    keys = [headers["Idempotency-Key"] for headers, _ in receiver.requests]
    assert keys == ["S%C3%BCd_2026-03-02_r1"] * 2 + ["S%C3%BCd_2026-03-02_r2"]
    assert receiver.requests[0][1] == receiver.requests[1][1]


@pytest.mark.parametrize(
    ("header", "seconds"), [("120", 120), ("in 120 s", 120), ("Mon, 02 Mar 2020 10:00:00 GMT", 0), ("-5", 0), ("", 0)]
)
def test_retry_after_is_read_as_seconds_or_as_a_date(receiver, header, seconds):
    receiver.answers.append(429)
    receiver.retry_after = formatdate(time.time() + 120, usegmt=True) if header == "in 120 s" else header
    with closing(Webhook(receiver.url, "sesame")) as webhook, pytest.raises(TryLater) as refusal:
        webhook.deliver(make_plan(), make_network())
    assert refusal.value.seconds == pytest.approx(seconds, abs=30)


@pytest.mark.parametrize("secret", ["whsec_c2VzYQ==", "whsec_c2VzYQ"])
def test_a_secret_needs_no_padding(secret):
    assert signing_key(secret) == b"sesa"


@pytest.mark.parametrize("answer", [307, 404, HANG_UP])
def test_a_failure_follows_no_redirect_and_does_not_repeat_the_address(receiver, answer):
    receiver.answers.append(answer)
    with closing(Webhook(receiver.url, "sesame")) as webhook, pytest.raises(Unavailable) as failure:
        webhook.deliver(make_plan(), make_network())
    assert len(receiver.requests) == 1
    assert "hush" not in str(failure.value)


@pytest.mark.parametrize("secret", [None, "", "whsec_", "whsec_not base64"])
def test_nothing_goes_out_unsigned(receiver, secret):
    with pytest.raises(ServiceError, match="MILKRUN_WEBHOOK_SECRET"):
        Webhook(receiver.url, secret)
