"""The console's uploads, forms and history on both runtimes, with a token that is limited to one depot."""

import html
import json
import re

from tests.end_to_end.shops import MONDAY, Shops

NORTH, SOUTH = Shops("north"), Shops("south")
ANNA = {"name": "anna", "token": "token-of-anna", "access": "write", "depots": ["north"]}


def test_input_is_sent_and_undone_only_within_the_tokens_depots(new_service, tmp_path):
    (tmp_path / "tokens.json").write_text(json.dumps([ANNA]))
    service = new_service("--tokens-file", tmp_path / "tokens.json", "--write-token", "root", token="root").start()
    shared = service.send([*NORTH.opening(), *SOUTH.opening()])["batch"]
    before = service.stock("north", NORTH.north)["milk"]

    def ask(method, page, content=None, form=None, **query):
        headers = {"Authorization": "Bearer token-of-anna"}
        given = {"params": query, "content": content, "data": form, "headers": headers}
        return service.http.request(method, f"/console/{page}", follow_redirects=True, **given)

    sheet = f"Date,Store,Product,On hand\n{MONDAY},{NORTH.north},milk,17\n"
    answer = ask("POST", "upload", sheet, depot="north", name="stock.csv")
    changes = html.unescape(re.search(r'data-load="([^"]+)"', answer.text)[1])
    assert "17" in service.http.get(changes).text
    assert service.stock("north", NORTH.north)["milk"] == 17
    batch = re.search(r"batch=([\w-]+)", changes)[1]
    assert "Withdrawn" in ask("POST", "withdraw", form={"batch": batch}, depot="north").text
    assert service.stock("north", NORTH.north)["milk"] == before
    van = {"id": "bike", "count": "2", "capacity": "50"}
    assert "bike" in ask("POST", "edit", form=van, depot="north", kind="trucks").text

    about = {"depot": "south", "retailer": SOUTH.north, "product": "milk", "batch": shared, "kind": "depot"}
    pages = "input files file changes sources network network-file edit enter orders promotions"
    assert {page: ask("GET", page, **about).status_code for page in pages.split()} == dict.fromkeys(pages.split(), 403)
    form = {"batch": shared, "date": str(MONDAY), "remove": "", "group": '["retailer","x",null]'}
    form["cancel"] = json.dumps([SOUTH.north, "milk", str(MONDAY), None])
    for page in ("upload", "withdraw", "reopen", "close", "held", "edit", "enter", "orders", "promotions"):
        assert ask("POST", page, form=form, name="x", type="order", **about).status_code == 403, page
    assert ask("POST", "example").status_code == 400
    ask("POST", "withdraw", form={"batch": shared}, depot="north")
    assert "south" in service.get("/v1/depots") and "example" not in service.get("/v1/depots")
    assert service.get("/v1/rejected") == []
