import numpy as np
import pytest

from schemas.errors import InputError
from schemas.network import parse_network
from service.core.stock.terms import ShelfTerms
from tests.service.core.shop import Shop, date, network, retailer, warned

SOLVERS = ["fallback", "reorder-point", pytest.param("horizon", marks=pytest.mark.slow)]
DEAR_VAN = [{"id": "van", "count": 2, "capacity": 300, "fixed_cost": 5000}]


def shop_with(solver="fallback", milk=50, parts=(), **terms):
    """A sells 20 milk a day."""
    planning = {"solver": solver, "iterations": 200}
    return Shop(retailers=[retailer("A", **terms)], planning=planning, **dict(parts)).trading(milk, "A")


def milk_for(plan):
    return plan.deliveries().get("A", {}).get("milk", 0)


def causes(plan):
    return [(breach.product, breach.cause) for breach in plan.breaches]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("terms", [{"minimum": {"milk": 55}}, {"minimum_days": 2.75}])
def test_a_minimum_is_kept_whatever_the_trip_costs(solver, terms):
    assert not shop_with(solver, 70, {"fleet": DEAR_VAN}).plan(0).routes
    plan = shop_with(solver, 70, {"fleet": DEAR_VAN}, **terms).plan(0)
    assert milk_for(plan) >= 10 and not plan.breaches


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_minimum_lasts_until_the_next_delivery_day(solver):
    plan = shop_with(solver, 60, {"fleet": DEAR_VAN}, minimum={"milk": 35}, delivery_days=["tue", "fri"]).plan(0)
    assert milk_for(plan) == 40 and not plan.breaches


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("terms", [{"maximum": {"milk": 62}}, {"maximum_days": {"milk": 3.1}}])
def test_a_delivery_stays_under_the_maximum(solver, terms):
    assert 20 <= milk_for(shop_with(solver, 0, **terms).plan(0)) <= 60


def test_a_dispatcher_and_an_order_may_exceed_the_maximum():
    shop = shop_with(milk=0, maximum={"milk": 30})
    shop.report("order", 1, 50)
    assert milk_for(shop.plan(0)) == 50
    assert milk_for(shop.replan(overrides={"quantities": {"A": {"milk": 90}}})) == 90


@pytest.mark.parametrize("solver", SOLVERS[::2])
@pytest.mark.parametrize(
    ("cause", "terms", "parts"),
    [
        ("no_delivery_day", {"delivery_days": ["wed"]}, {}),
        ("no_shelf_space", {"minimum": {"milk": 95}}, {}),
        ("maximum", {"maximum": {"milk": 70}}, {}),
        ("supply_short", {}, {"depot": {"daily_supply": {"milk": 10}}}),
        ("fleet_full", {}, {"fleet": [{"id": "van", "capacity": 10}]}),
        ("unreachable", {"lat": 58}, {}),
        ("min_drop", {"min_drop": 200}, {}),
    ],
)
def test_a_breach_is_listed_with_its_cause(solver, cause, terms, parts):
    plan = shop_with(solver, 50, parts, **{"minimum": {"milk": 60}} | terms).plan(0)
    assert causes(plan) == [("milk", cause)]
    assert plan.breaches[0].date == date(1) and warned(plan, "below_minimum") == ["A"]


@pytest.mark.parametrize("solver", SOLVERS[::2])
def test_a_revision_adds_the_stop_that_a_new_count_calls_for(solver):
    shop = shop_with(solver, 100, {"fleet": DEAR_VAN}, minimum={"milk": 55})
    assert not shop.plan(0).routes
    shop.counted(0, 60)
    plan = shop.replan()
    assert milk_for(plan) >= 20 and not plan.breaches


def test_a_skipped_stop_is_the_dispatchers_breach():
    shop = shop_with(minimum={"milk": 60})
    shop.plan(0)
    assert causes(shop.replan(overrides={"skip": ["A"]})) == [("milk", "dispatcher")]


@pytest.mark.parametrize("solver", SOLVERS[::2])
def test_goods_of_one_day_are_not_brought_to_be_thrown_away(solver):
    products = [network()["products"][0] | {"shelf_life_days": 1}, network()["products"][1]]
    plan = shop_with(solver, 0, {"products": products}, minimum={"milk": 60}).plan(0)
    assert milk_for(plan) <= 30 and causes(plan) == [("milk", "shelf_life")]


@pytest.mark.parametrize("solver", SOLVERS[::2])
def test_short_supply_serves_every_stores_sales_before_any_floor(solver):
    retailers = [retailer(name, number, minimum={"milk": 50}) for number, name in enumerate("ABC")]
    planning = {"solver": solver, "iterations": 300}
    plan = Shop(retailers=retailers, planning=planning, depot={"daily_supply": {"milk": 90}}).trading(0).plan(0)
    assert all(plan.deliveries()[name]["milk"] >= 20 for name in "ABC")


def test_the_narrowest_terms_decide():
    milk, jam = network()["products"]
    retailers = [retailer("A", chain="big", minimum={"jam": 0}), retailer("B", chain="big"), retailer("C")]
    terms = [
        {"chain": "big", "category": "fresh", "minimum": 7},
        {"chain": "big", "minimum_days": 3, "service_level": 0.99},
        {"category": "fresh", "minimum_days": 1, "service_level": 0.9},
        {"minimum": 2},
    ]
    shelves = ShelfTerms(
        parse_network(network(products=[milk | {"category": "fresh"}, jam], retailers=retailers, terms=terms))
    )
    assert shelves.floor(date(0), np.full((3, 2), 10.0)).tolist() == [[7, 0], [7, 30], [10, 2]]
    assert shelves.service_level.tolist() == [[0.99, 0.99], [0.99, 0.99], [0.9, 0]]


@pytest.mark.slow
def test_a_chains_service_level_is_planned_for():
    parts = {"fleet": DEAR_VAN, "terms": [{"chain": "big", "service_level": 0.98}]}
    assert not shop_with("horizon", 0, parts).plan(0).routes
    assert milk_for(shop_with("horizon", 0, parts, chain="big").plan(0)) >= 20


def test_terms_for_a_chain_that_no_retailer_has_are_reported():
    plan = shop_with(parts={"terms": [{"chain": "bgi", "minimum": 5}]}, chain="big").plan(0)
    assert any(warning.code == "unused_terms" and "'bgi'" in warning.message for warning in plan.warnings)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"retailers": [retailer("A", minimum={"tea": 1})]}, "minimum: product 'tea'"),
        ({"retailers": [retailer("A", minimum={"jam": 9}, maximum={"jam": 8})]}, "more than the maximum"),
        ({"retailers": [retailer("A", minimum_days=4, maximum_days={"jam": 2})]}, "more than the maximum_days"),
        ({"retailers": [retailer("A", minimum_days=-1)]}, "minimum_days"),
        ({"terms": [{"chain": "x", "minimum": 1}, {"chain": "x", "maximum": 2}]}, "2 times"),
    ],
)
def test_terms_that_make_no_sense_are_refused(parts, words):
    with pytest.raises(InputError, match=words):
        parse_network(network(**parts))


def test_events_change_a_minimum_product_by_product_and_follow_a_rename():
    shop = shop_with(minimum={"milk": 60})
    shop.send("retailer", retailer={"id": "A", "minimum": {"jam": 8}, "minimum_days": {"jam": 2}})
    shop.send("rename", kind="product", code="jam", to="jelly")
    store = shop.depot.network.retailers[0]
    assert (store.minimum, store.minimum_days) == ({"milk": 60, "jelly": 8}, {"jelly": 2})


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["fallback", "horizon"])
@pytest.mark.parametrize("seed", [1, 4, 6])
def test_a_fleet_that_only_just_suffices_keeps_every_floor(solver, seed):
    names, stock = "ABCDEFGHIJKL", np.random.default_rng(seed).integers(3, 10, 12) * 10
    needed = np.maximum(70 - stock, 0).sum()
    fleet = [{"id": "van", "count": 3, "capacity": int(needed / 3 + 20), "fixed_cost": 500}]
    retailers = [retailer(name, number) for number, name in enumerate(names)]
    planning = {"solver": solver, "iterations": 2000, "horizon_days": 5}
    products = [network()["products"][0] | {"category": "fresh"}, network()["products"][1]]
    terms = [{"category": "fresh", "minimum": 45}]
    shop = Shop(products=products, retailers=retailers, fleet=fleet, planning=planning, terms=terms).trading(50, names)
    for name, units in zip(names, stock.tolist(), strict=True):
        shop.counted(0, units, name)
    assert shop.plan(0).breaches == []
