import base64
import hmac
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from schemas.plan import Plan
from service.connectors.webhook import Webhook, sign
from service.errors import ServiceError, Unavailable
from service.metrics import Metrics
from service.runtime import subscription
from tests.schemas.writers.samples import make_network, make_plan

HANG_UP = 0


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.requests.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
        status = self.server.answers.pop(0) if self.server.answers else 204
        if status != HANG_UP:
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.requests, server.answers = [], []
        server.url = f"http://127.0.0.1:{server.server_port}/hook?key=hush"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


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


def test_retries_carry_one_key_and_a_revision_another(receiver, monkeypatch):
    monkeypatch.setattr(subscription, "FIRST_PAUSE_S", 0.001)
    receiver.answers += [500, HANG_UP, 429]
    with closing(Webhook(receiver.url, "sesame", "csv")) as webhook:
        subscriber = subscription.Subscriber("webhook", webhook.deliver, Metrics())
        for revision in (1, 2):
            assert subscriber.hand_over(make_plan(revision=revision, depot="Süd"), make_network(), threading.Event())
    keys = [headers["Idempotency-Key"] for headers, _ in receiver.requests]
    assert keys == ["S%C3%BCd_2026-03-02_r1"] * 4 + ["S%C3%BCd_2026-03-02_r2"]
    assert len({body for _, body in receiver.requests[:4]}) == 1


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
