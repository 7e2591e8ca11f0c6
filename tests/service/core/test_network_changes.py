import json

import pytest

from schemas.events import EVENT_TYPES
from service.core.depot import writing
from service.core.depot.depot import DepotProcessor
from service.core.depot.handlers import HANDLERS
from service.core.queries.held import held_groups
from tests.service.core.sending import send_batch, withdraw
from tests.service.core.shop import Shop, network, retailer


def test_events_before_the_first_network_wait_for_it():
    shop = Shop()
    shop.depot = DepotProcessor("north")
    assert [shop.counted(0, 12).status, shop.close(0).status] == ["held", "held"]
    released = shop.network().released
    assert [(event.type, outcome.status) for event, outcome in released] == [
        ("stock_count", "applied"),
        ("close_day", "applied"),
    ]
    assert shop.stock() == 12 and len(shop.depot.due) == 1


def test_held_lines_apply_in_order_once_an_alias_names_them():
    shop = Shop()
    assert shop.counted(0, 5, "0042").reason == "unknown retailer '0042'"
    shop.counted(0, 6, "0042"), shop.counted(0, 1, "0042", "tea")
    shop.depot = DepotProcessor.restore(shop.depot.snapshot())
    shop.send("retailer", retailer={"id": "A", "aliases": ["0042"]})
    assert shop.stock() == 6
    assert [(group.kind, group.code, group.lines) for group in held_groups(shop.depot.state)] == [("product", "tea", 1)]
    shop.send("drop_held", kind="product", code="tea")
    assert held_groups(shop.depot.state) == []


def test_past_the_limit_lines_are_refused_rather_than_held(monkeypatch):
    monkeypatch.setattr(writing, "MAX_HELD", 1)
    shop = Shop()
    assert [shop.counted(0, 5, name).status for name in "XY"] == ["held", "rejected"]


def test_what_stays_keeps_its_stock_through_removals_and_reordering():
    shop = Shop().trading(milk=10)
    shop.counted(0, 33, "C"), shop.counted(0, 77, "A")
    fleet = [{"id": "lorry", "capacity": 900}]
    shop.network(retailers=[retailer("D", 4), retailer("C", 2)], products=network()["products"][::-1], fleet=fleet)
    shop.counted(0, 0, "D"), shop.sold(0, 20, "D")
    assert shop.stock("C") == 33
    plan = shop.plan(0)
    assert plan.deliveries()["D"]["milk"] == 100 and set(plan.deliveries()) <= {"C", "D"}
    assert [route.vehicle for route in plan.routes] == ["lorry-1"]
    shop.network()
    assert shop.stock("A") == 77


def test_a_retailer_event_merges_fields_and_refuses_what_a_network_would():
    shop = Shop()
    shop.send("retailer", retailer={"id": "A", "name": "Corner", "shelf": {"jam": 8}})
    assert (shop.view()["name"], shop.view()["shelf"]) == ("Corner", {"milk": 100, "jam": 8})
    assert "retailer 'N', lat: is required" in shop.send("retailer", retailer={"id": "N", "lon": 8}).reason
    assert "'tea' is not among" in shop.send("retailer", retailer={"id": "A", "shelf": {"tea": 1}}).reason
    assert "also names retailer 'B'" in shop.send("retailer", retailer={"id": "A", "aliases": ["B"]}).reason


def test_an_unknown_solver_or_option_is_refused_and_the_id_stays_free():
    shop = Shop()
    assert (
        "unknown solver 'magic'" in shop.send("network", id="n", network=network(planning={"solver": "magic"})).reason
    )
    assert "no option 'colour'" in shop.network(planning={"options": {"colour": 1}}).reason
    assert shop.send("network", id="n", network=network()).status == "applied"


def test_an_event_for_another_depot_is_refused():
    assert Shop().sold(0, 1, depot="south").status == "rejected"


def test_every_type_of_event_has_a_handler():
    assert set(HANDLERS) == set(EVENT_TYPES)


@pytest.mark.parametrize("by_event", [True, False])
def test_stock_history_and_planned_deliveries_follow_a_rename_and_its_withdrawal(by_event):
    shop = Shop(depot={"daily_supply": {"milk": 900}}).trading(milk=10)
    shop.plan(0)
    if by_event:
        renames = [
            shop.event("rename", kind=kind, code=old, to=new)
            for kind, old, new in (("retailer", "A", "Z"), ("product", "milk", "oat"))
        ]
    else:
        document = json.loads(json.dumps(network()).replace('"milk"', '"oat"').replace('"A"', '"Z"'))
        document["retailers"][0]["aliases"], document["products"][0]["aliases"] = ["A"], ["milk"]
        renames = [shop.event("network", network=document)]
    batch, verdict = send_batch(shop, renames)
    shop.sold(1, 3)
    assert (verdict.rejected, shop.stock("Z", "oat")) == ([], 97)
    withdraw(shop, batch)
    assert shop.stock() == 97


def test_a_removed_product_leaves_every_shelf_and_returns_with_its_stock():
    shop = Shop(depot={"daily_supply": {"jam": 900}}).trading()
    assert shop.send("remove", kind="product", code="jam").status == "applied"
    assert shop.view()["stock"] == {"milk": 50}
    shop.send("product", product={"id": "jam"}), shop.send("retailer", retailer={"id": "A", "shelf": {"jam": 9}})
    assert shop.stock("A", "jam") == 40
    assert "unknown retailer 'Q'" in shop.send("remove", kind="retailer", code="Q").reason


def test_a_file_applies_only_what_it_changed():
    shop = Shop()
    shop.send("retailer", retailer=retailer("D")), shop.send("match", kind="retailer", code="0042", to="A")
    shop.send("rename", kind="product", code="jam", to="honey"), shop.send("remove", kind="retailer", code="C")
    shop.send("retailer", retailer={"id": "B", "shelf": {"milk": 60}})
    file = network()
    file["retailers"][0] |= {"aliases": ["7"], "shelf": {"milk": 100, "jam": 8}}
    file["retailers"][1]["shelf"] = {"milk": 70, "jam": 40}
    file["retailers"].append(retailer("E"))
    conflict, kept = shop.send("network", network=file, merge=True).warnings
    stores = {one.id: one for one in shop.depot.network.retailers}
    assert (set(stores), stores["A"].aliases, stores["A"].shelf) == (
        set("ABDE"),
        ("7", "0042"),
        {"milk": 100, "honey": 8},
    )
    assert stores["B"].shelf["milk"] == 70 and "retailers B shelf milk: the file makes it 70" in conflict
    assert "retailers C removed" in kept and "retailers D" in kept
    shop.network()
    assert [one.id for one in shop.depot.network.retailers] == list("ABC")


def test_a_bad_row_among_many_edits_spoils_only_itself():
    shop = Shop()
    rows = [
        retailer("D", aliases=["4"]),
        retailer("E", aliases=["4"]),
        {"id": "F"},
        {"id": "D", "aliases": []},
        retailer("4"),
    ]
    _, verdict = send_batch(shop, [shop.event("retailer", retailer=fields) for fields in rows])
    assert [row for row, _ in verdict.rejected] == [1, 2]
    assert [one.id for one in shop.depot.network.retailers] == list("ABCD4")
