"""What limited tokens may send, and that the log names them."""

import json

from service.runtime.archive import read_archive
from service.runtime.entries import Entry
from tests.end_to_end.service_process import json_lines, milkrun
from tests.end_to_end.shops import MONDAY, Shops, without_depot

NORTH, SOUTH = Shops("north"), Shops("south")
TOKENS = [
    {"name": "anna", "token": "token-of-anna", "access": "write", "depots": ["north"]},
    {"name": "acme", "token": "token-of-acme", "chains": ["acme"]},
]


def test_a_token_sends_only_for_its_depots_or_stores_and_the_log_names_it(new_service, tmp_path):
    (tmp_path / "tokens.json").write_text(json.dumps(TOKENS))
    service = new_service("--tokens-file", tmp_path / "tokens.json", "--write-token", "root", token="root").start()

    def rejected_lines(name, *events):
        headers = {"Authorization": f"Bearer token-of-{name}"}
        receipt = service.http.post("/v1/events", content=json_lines(events), headers=headers).raise_for_status().json()
        return [one["line"] for one in receipt["rejected"]]

    own = NORTH.event("retailer", retailer={"id": NORTH.north, "chain": "acme", "aliases": ["A1"]})
    south = SOUTH.count(SOUTH.north, MONDAY, 44)
    service.send([*NORTH.opening(), *SOUTH.opening(), own, south])
    by_alias = without_depot(NORTH.count("A1", MONDAY, 7))
    others = [NORTH.count(NORTH.south, MONDAY, 1), without_depot(NORTH.count("unknown", MONDAY, 1))]
    takeover = NORTH.event("retailer", retailer={"id": NORTH.south, "chain": "acme"})
    assert rejected_lines("acme", by_alias, *others, takeover, NORTH.close()) == [2, 3, 4, 5]
    assert service.http.get("/v1/depots", headers={"Authorization": "Bearer token-of-acme"}).status_code == 403

    shelves = [("north", NORTH.north), ("north", NORTH.south), ("south", SOUTH.north)]
    undo = without_depot(SOUTH.event("withdraw", target=south["id"]))
    elsewhere = [without_depot(SOUTH.count(SOUTH.north, MONDAY, 1)), Shops("new").opening()[0], SOUTH.close(), undo]
    assert rejected_lines("anna", without_depot(NORTH.count(NORTH.south, MONDAY, 9)), *elsewhere) == [2, 3, 4, 5]

    assert (service.get("/v1/depots"), service.get("/v1/waiting")) == (["north", "south"], [])
    assert [service.stock(*shelf)["milk"] for shelf in shelves] == [7, 9, 44]
    assert milkrun("backup", tmp_path / "backup.gz", *service.store).returncode == 0
    entries = [one for one in read_archive(tmp_path / "backup.gz") if isinstance(one, Entry) and one.depot == "north"]
    assert [entry.by for entry in entries if entry.events] == ["write-token-1", "acme", "anna"]
    assert "token-of" not in service.log
