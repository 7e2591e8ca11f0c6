"""Named tokens, and their limits on every route."""

import hashlib
import json
import re

import pytest
from fastapi import APIRouter

from schemas.errors import InputError
from service.errors import Forbidden
from service.runtime.senders import Sender
from service.settings import Settings
from service.web import app
from service.web.scoped import ScopedRuntime, granted
from service.web.tokens import Grant, Tokens
from tests.end_to_end.service_process import eventually, json_lines
from tests.end_to_end.shops import MONDAY, TUESDAY, Shops

NORTH, SOUTH = Shops("north"), Shops("faraway")


def tokens_in(folder, text):
    (folder / "tokens.yaml").write_text(text)
    return Tokens(Settings(tokens_file=folder / "tokens.yaml", write_token="admin"))


def test_ids_stay_text_a_digest_stands_for_a_token_and_a_changed_file_counts_at_once(tmp_path):
    digest = hashlib.sha256(b"two").hexdigest()
    tokens = tokens_in(tmp_path, f"- {{name: a, token: one, stores: [007]}}\n- {{name: b, sha256: {digest}}}")
    assert (tokens.grant(b"one").access, tokens.grant(b"one").sender.stores.ids) == ("send", {"007"})
    assert (tokens.grant(b"two"), tokens.grant(digest.encode())) == (Grant("read", Sender("b")), None)

    (tmp_path / "tokens.yaml").write_text("- half written")
    assert tokens.grant(b"one") is not None
    (tmp_path / "tokens.yaml").write_text("- {name: c, token: three}")
    assert [bool(tokens.grant(token)) for token in (b"one", b"three", b"admin")] == [False, True, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("- {name: a, token: hush, depot: [north]}", "token 1: may have only"),
        ("- {name: a, token: hush, depots: []}", "depots: should be a list"),
        ("- name: a\n  token: hush\n  depots:\n", "depots: should be a list"),
        ('[{"name": "a", "token": "hush", "stores": null}]', "stores: should be a list"),
        ("- {name: a, token: hush, depots: north}", "depots: should be a list"),
        ("- {name: a, token: hush, chains: [x], access: write}", "only have the access `send`"),
        ("- {name: a, token: hush hush}", "token: "),
        ("- {name: a}", "either token or sha256"),
        ("- {name: a, token: hush}\n- {name: b, token: hush}", "token 2: is the same as that of 'a'"),
        ("- name: a\n  token: hush\n  name: b\n", "repeats a field"),
        ("- {name: a, token: 'hush}", "line 1"),
        ("", "should be a list of tokens"),
    ],
)
def test_a_slip_in_the_file_grants_nothing_and_shows_no_token(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        tokens_in(tmp_path, text)
    assert "hush" not in str(refusal.value)


def test_outside_a_request_and_past_its_own_methods_the_scoped_runtime_refuses():
    runtime = ScopedRuntime(NORTH)
    with pytest.raises(Forbidden):
        runtime.depots()
    with granted(Grant("write", Sender("anna", frozenset({"north"})))), pytest.raises(Forbidden):
        runtime.opening()
    with granted(Grant("write")):
        assert runtime.opening()


@pytest.mark.slow
def test_no_route_shows_or_changes_another_depot_not_even_one_that_checks_nothing(serve, tmp_path, monkeypatch):
    def with_a_careless_route(runtime, usual=app.depot_routes):
        router = APIRouter()
        router.include_router(usual(runtime))
        router.get("/v1/careless/{depot}")(lambda depot: runtime.network(depot).depot.id)
        return router

    monkeypatch.setattr(app, "depot_routes", with_a_careless_route)
    tokens = [{"name": "anna", "token": "anna", "access": "write", "depots": ["north", "west"]}]
    (tmp_path / "tokens.json").write_text(json.dumps(tokens))
    client = serve(tokens_file=tmp_path / "tokens.json", write_token="admin")
    admin, anna = ({"Authorization": f"Bearer {name}"} for name in ("admin", "anna"))
    for shops in (SOUTH, NORTH):
        too_early = shops.event("replan", date=MONDAY)
        client.post("/v1/events", content=json_lines([*shops.opening(), shops.close(), too_early]), headers=admin)
        eventually(lambda shops=shops: client.get(f"/v1/depots/{shops.depot}/plans/latest", headers=admin).is_success)
    client.post("/v1/events", content=b'{"type": "sale", "retailer": "faraway-n"}', headers=admin)
    hidden = [one["id"] for one in client.get("/v1/rejected", headers=admin).json() if one["depot"] != "north"]

    values = {"depot": "faraway", "day": TUESDAY, "retailer": SOUTH.north, "rejection_id": hidden[0]}
    for path, methods in client.get("/openapi.json", headers=anna).json()["paths"].items():
        url = re.sub(r"{(\w+)}", lambda name: str(values.get(name[1], TUESDAY)), path)
        for method in methods:
            body = json.dumps({"date": str(TUESDAY)}) if path.endswith("preview") else None
            answer = client.request(method, url, params={"revision": 1}, content=body, headers=anna)
            assert not answer.is_success if "{" in path else "faraway" not in answer.text, path
    for page in ("/", "/console/input"):
        assert "faraway" not in client.get(page, headers=anna).raise_for_status().text
        assert not client.get(page, params={"depot": "faraway"}, headers=anna).is_success
    faraway = {"depot": "faraway", "date": str(TUESDAY), "revision": 1, "id": SOUTH.north, "stop": "any"}
    pages = [("GET", page) for page in ("retailers", "retailer", "sheets", "revision", "pulse", "change")]
    for method, page in (*pages, ("POST", "change"), ("POST", "record")):
        assert client.request(method, f"/console/{page}", params=faraway, headers=anna).status_code == 403, page
    statuses = [client.get(url, headers=anna).status_code for url in ("/v1/careless/north", "/v1/careless/faraway")]
    assert statuses == [200, 403]
    assert [plan["depot"] for plan in client.get("/v1/plans?limit=1", headers=anna).json()["plans"]] == ["north"]
    # Its own empty file, and what its depot refused.
    assert [one["depot"] for one in client.get("/v1/rejected?limit=2", headers=anna).json()] == [None, "north"]
    assert client.get("/metrics", headers=anna).status_code == 403
    assert client.post("/v1/resume", headers=anna).status_code == 403
    assert len(client.get("/v1/rejected", headers=admin).json()) == 4
