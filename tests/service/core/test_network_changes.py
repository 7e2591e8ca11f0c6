from service.core.depot import writing
from service.core.depot.depot import DepotProcessor
from service.core.queries.held import held_groups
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
