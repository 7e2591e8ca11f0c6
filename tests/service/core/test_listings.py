import pytest

from service.core.ledger.calendar import Calendar
from service.core.queries.history_events import history_events
from tests.service.core.shop import Shop, date, network, retailer, warned

pytestmark = pytest.mark.slow

SOLVERS = ["fallback", "horizon"]
OAT = {"id": "oat", "price": 3, "cost": 1, "case_pack": 5, "holding_cost": 0.05, "like": {"id": "milk"}}
DAILY = {"A": 4, "B": 44}


def night(shop, day, zeros=()):
    for name, units in DAILY.items():
        shop.sold(day, units, name), shop.counted(day, 500, name)
        for product in zeros:
            shop.sold(day, 0, name, product)


def running(solver, **fields):
    """Two stores, one eleven times as busy as the other, with three weeks of history and a first plan."""
    retailers = [retailer(name, n, shelf={"milk": 500}, **fields) for n, name in enumerate(DAILY)]
    shop = Shop(retailers=retailers, planning={"solver": solver, "iterations": 200, "horizon_days": 5})
    for day in range(-20, 1):
        night(shop, day)
    shop.plan(0)
    return shop


def add_oat(shop, **fields):
    assert shop.send("product", product=OAT | fields).status == "applied"
    for name in DAILY:
        assert shop.send("retailer", retailer={"id": name, "shelf": {"oat": 300}}).status == "applied"


def oat(plan):
    return {name: items["oat"] for name, items in plan.deliveries().items() if items.get("oat")}


def nights(shop, days, zeros=()):
    plans = []
    for day in days:
        night(shop, day, zeros)
        plans.append(shop.plan(day))
    return plans


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("zeros", [(), ("oat",)])
def test_a_launch_is_filled_on_its_day_in_proportion_to_the_store(solver, zeros):
    shop = running(solver)
    add_oat(shop, from_date=str(date(5)))
    *before, launch = nights(shop, range(1, 5), zeros)
    assert not any(oat(plan) or plan.warnings or plan.expected_sales["oat"] for plan in before)
    assert 5 <= oat(launch)["A"] <= 60 and oat(launch)["B"] >= 4 * oat(launch)["A"]
    assert launch.expected_sales["oat"] == pytest.approx(48, rel=0.2) and not launch.warnings


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_first_fill_comes_on_the_last_delivery_day_before_the_launch(solver):
    shop = running(solver, delivery_days=["tue", "thu"])
    add_oat(shop, from_date=str(date(5)))
    wednesday, thursday = nights(shop, (1, 2))
    assert not oat(wednesday) and oat(thursday).keys() == {"A", "B"}


def test_a_launch_without_supply_is_reported():
    shop = running("fallback")
    add_oat(shop, from_date=str(date(2)))
    shop.send("supply", product="oat", date=date(2), quantity=0)
    assert warned(nights(shop, [1])[0], "launch_late") == ["A", "B"]


def test_a_launch_in_the_first_network_is_not_taken_as_full():
    products = [*network()["products"], OAT | {"from_date": str(date(1))}]
    retailers = [retailer("A", shelf={"milk": 100, "jam": 40, "oat": 100})]
    shop = Shop(products=products, retailers=retailers, planning={"solver": "fallback"}).trading(retailers="A")
    assert oat(shop.plan(0))["A"] >= 20


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("zeros", [(), ("oat",)])
def test_a_product_added_without_a_date_starts_empty(solver, zeros):
    shop = running(solver)
    add_oat(shop)
    (plan,) = nights(shop, [1], zeros)
    assert oat(plan)["B"] >= 44 and [warning.code for warning in plan.warnings] == ["new_shelf"]


def test_a_shelf_before_its_launch_shows_as_empty_and_moves_to_another_depot_so():
    shop = running("fallback")
    add_oat(shop, from_date=str(date(9)))
    nights(shop, [1])
    assert shop.view("B")["projected_stock"]["oat"] == 0
    events = history_events(shop.depot.state, shop.depot.network.retailers, {}, Calendar(), whole_depot=True)
    assert [(one["type"], one["quantity"]) for one in events if one["product"] == "oat"] == [("stock_count", 0)] * 2


def test_an_added_product_that_already_sells_is_taken_as_full():
    shop = running("fallback")
    add_oat(shop)
    shop.sold(1, 44, "B", "oat")
    assert "B" not in oat(nights(shop, [1])[0])


@pytest.mark.parametrize("solver", [*SOLVERS, "order-up-to", "allocation"])
def test_a_delisted_product_runs_down_in_spite_of_its_minimum(solver):
    shop = Shop(retailers=[retailer("A", minimum={"milk": 30})], planning={"solver": solver, "iterations": 100})
    shop.trading(30, "A")
    shop.send("product", product={"id": "milk", "until_date": str(date(6))})
    stock = 30
    for day in range(8):
        plan = shop.plan(day)
        stock += plan.deliveries().get("A", {}).get("milk", 0)
        shop.sold(day + 1, 4, "A", "jam"), shop.counted(day + 1, 40, "A", "jam")
        if day < 6:
            assert stock >= 20
            stock -= 20
            shop.sold(day + 1, 20)
    assert stock == 0 and not plan.warnings


def test_leftovers_are_listed_before_and_after_the_date():
    shop = Shop(retailers=[retailer("A")], planning={"solver": "fallback"}).trading(100, "A")
    shop.send("product", product={"id": "milk", "until_date": str(date(1))})
    before = shop.plan(0)
    shop.sold(1, 25)
    after = shop.plan(1)
    assert [(left.product, round(left.units), round(left.cost)) for left in before.leftovers] == [("milk", 80, 80)]
    assert [left.units for left in after.leftovers] == [75] and warned(after, "leftovers") == ["A"]
