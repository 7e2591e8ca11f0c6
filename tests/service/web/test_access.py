import json

import pytest

from service.errors import ServiceError
from service.settings import MEGABYTE, Settings
from service.web.access import check_binding
from service.web.server import WebServer

EVENT = json.dumps({"type": "close_day", "id": "1", "date": "2025-03-03"}).encode()


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def post(client, content=EVENT, **request):
    return client.post("/v1/events", content=content, **request).status_code


@pytest.mark.slow
def test_a_read_token_only_reads_and_a_write_token_does_both(serve):
    client = serve(read_token="look", write_token="old, new")
    statuses = {
        token: (client.get("/v1/waiting", headers=bearer(token)).status_code, post(client, headers=bearer(token)))
        for token in ("look", "old", "new", "ne", "old,new")
    }
    assert statuses == {
        "look": (200, 403),
        "old": (200, 200),
        "new": (200, 200),
        "ne": (401, 401),
        "old,new": (401, 401),
    }
    assert client.get("/", auth=("anyone", "look")).status_code == 200
    assert client.get("/", headers={"Authorization": "Basic ?"}).status_code == 401
    assert "<h1>Sign in</h1>" in client.get("/", headers={"Accept": "text/html"}).text


@pytest.mark.slow
def test_without_its_token_every_route_but_the_probes_is_refused(serve):
    client = serve(write_token="secret")
    paths = client.get("/openapi.json", headers=bearer("secret")).json()["paths"]
    requests = [(method, path) for path, methods in paths.items() for method in methods]
    requests += [("get", "/"), ("get", "/openapi.json")]
    assert {path for method, path in requests if client.request(method, path).status_code != 401} == {
        "/healthz",
        "/readyz",
    }


@pytest.mark.slow
def test_pages_of_other_sites_cannot_write_or_borrow_the_address(serve):
    client = serve(allowed_hosts="milkrun.example")
    assert post(client, headers={"Origin": "https://other.example"}) == 403
    assert post(client, headers={"Sec-Fetch-Site": "cross-site"}) == 403
    assert client.get("/v1/waiting", headers={"Host": "other.example"}).status_code == 403
    assert client.get("/v1/waiting", headers={"Host": "milkrun.example:8080"}).json() == []
    assert post(client, headers={"Origin": str(client.base_url).rstrip("/"), "Sec-Fetch-Site": "same-origin"}) == 200


def test_listening_beyond_loopback_takes_a_token_or_an_explicit_wish():
    with pytest.raises(ServiceError, match="--allow-anonymous"):
        check_binding(Settings(host="0.0.0.0"))
    for allowed in ({"write_token": "secret"}, {"allow_anonymous": True}, {"host": "::1"}, {"host": "localhost"}):
        check_binding(Settings(**{"host": "0.0.0.0"} | allowed))


@pytest.mark.slow
def test_a_body_past_the_limit_applies_nothing_whether_or_not_it_declares_its_length(serve):
    client = serve(max_body_mb=1)
    at_the_limit = EVENT.ljust(MEGABYTE, b"\n")
    assert post(client, at_the_limit + b"\n") == 413
    assert post(client, iter([at_the_limit, b"\n"])) == 413
    assert client.get("/v1/waiting").json() == []
    assert post(client, at_the_limit) == 200
    assert len(client.get("/v1/waiting").json()) == 1


def test_a_taken_port_is_one_message(serve):
    port = serve().base_url.port
    with pytest.raises(ServiceError, match=f"cannot listen on 127.0.0.1:{port}: .*--port"):
        WebServer(Settings(port=port))


@pytest.mark.slow
def test_requests_cannot_invent_metric_series(serve):
    client = serve()
    for name in ("invented-1", "invented-2"):
        client.get(f"/v1/depots/{name}/plans/latest")
        client.request(name, f"/{name}")
        post(client, json.dumps({"type": name, "id": name, "depot": name}))
        post(client, json.dumps(json.loads(EVENT) | {"depot": name}))
    metrics = client.get("/metrics").text
    assert 'route="/v1/depots/{depot}/plans/{day}",status="404"} 2.0' in metrics
    assert "invented" not in metrics.lower()
