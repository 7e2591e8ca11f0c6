"""Stock that is not known: late, weekly and missing reports, drivers' counts, shrinkage and phantom stock."""

import numpy as np
import pytest

from schemas.events import dump_event, parse_event
from schemas.network import parse_network
from service.core.planning.demand import history_of
from service.pipeline import build_problem
from tests.service.core.shop import Shop, date, network, retailer, warned

ONLY_MILK = [retailer("A", shelf={"milk": 100})]
UNEVEN = [12, 31, 18, 25, 9, 22, 27, 15, 20, 33, 11]  # about 20 a day


def selling(days=28, **parts):
    """Uneven sales of milk, up to day 0."""
    shop = Shop(**{"retailers": ONLY_MILK} | parts)
    for day in range(1 - days, 1):
        shop.sold(day, UNEVEN[day % len(UNEVEN)])
    return shop


def problem_after(shop, day):
    shop.close(day)
    return build_problem(shop.depot.next_request())


def milk_paths(problem):
    return problem.stock[0, 0] + problem.stock_errors[0, 0]


def test_a_counted_stock_is_one_number_and_no_delivery_may_overfill_it():
    shop = selling()
    shop.counted(0, 37)
    problem = problem_after(shop, 0)
    assert (problem.stock[0, 0], problem.shelf[0, 0], problem.stock_errors) == (37, 100, None)
    assert shop.view()["stock_range"] == {"milk": [37, 37]}


def test_each_unreported_day_widens_the_stock_and_the_room_that_may_be_risked():
    spreads = []
    for silent_days in (1, 3):
        shop = selling()
        shop.counted(0, 100)
        problem = problem_after(shop, silent_days)
        assert problem.stock[0, 0] == pytest.approx(100 - 20 * silent_days, abs=8)
        assert problem.shelf[0, 0] > problem.full_shelf[0, 0] == 100
        spreads.append(milk_paths(problem).std())
    low, high = shop.view()["stock_range"]["milk"]
    assert 2 < spreads[0] < spreads[1] and low + 10 < high and low <= shop.view()["projected_stock"]["milk"] <= high


@pytest.mark.parametrize(("accepted", "least", "most"), [(30, 60, 90), (0, 5, 40)])
def test_a_refusal_shows_a_full_shelf_but_a_truck_that_never_came_does_not(accepted, least, most):
    shop = selling()
    shop.counted(0, 100)
    assert shop.plan(3).deliveries()["A"]["milk"] == 40
    shop.report("delivery", 4, accepted)
    assert least < problem_after(shop, 4).stock[0, 0] < most


@pytest.mark.parametrize(("planning", "share"), [({}, None), ({"silent_sales_share": 0.5}, 0.5)])
def test_whether_a_share_was_chosen_survives_storing(planning, share):
    event = parse_event({"type": "network", "id": "n", "network": network(planning=planning)})
    assert parse_event(dump_event(event)).network.planning.chosen_silent_share == share


def test_the_default_share_in_a_network_stored_by_the_first_release_was_not_chosen():
    stored = {"options": {}, "time_limit_s": 5, "seed": 0, "service_level": 0, "min_fair_share": 0}
    shares = [parse_network(network(planning=stored | {"silent_sales_share": share})) for share in (0.5, 0.9)]
    assert [one.planning.chosen_silent_share for one in shares] == [None, 0.9]


def test_a_weekly_reporter_is_silent_only_once_its_week_is_overdue():
    shop = Shop(retailers=ONLY_MILK)
    for sunday in (-15, -8, -1):
        shop.sold(sunday, 140, from_date=date(sunday - 6)), shop.counted(sunday, 60)
    assert [bool(warned(shop.plan(day), "silent")) for day in (1, 5, 6)] == [False, False, True]
    assert shop.view()["silent"]


def test_a_retailer_that_is_always_two_nights_late_is_silent_only_when_it_stops():
    shop, silent = selling(14), []
    shop.counted(0, 50)
    for day in range(2, 6):
        if day in (3, 4):
            shop.sold(day - 2, 20)
        silent.append(bool(warned(shop.plan(day), "silent")))
    assert silent == [True, False, False, True]


def visit(shop, day, found, left):
    shop.at("stock_count", day, "05:59", found), shop.report("delivery", day, left)


def test_drivers_counts_give_sales_between_visits_and_an_empty_shelf_hides_some():
    shop = Shop(retailers=ONLY_MILK)
    visit(shop, 0, 10, 70), visit(shop, 3, 20, 50), visit(shop, 5, 0, 90)
    shop.close(8)
    taking = shop.depot.next_request().stocktaking
    periods = [
        (p.first - date(0).toordinal(), p.last - p.first + 1, *p.units, *p.sold_out) for p in taking.sales.periods
    ]
    assert periods == [(0, 3, 60, False), (3, 2, 70, True)]
    assert not warned(shop.publish(), "silent")


def test_a_drivers_count_shows_what_an_unconfirmed_delivery_had_no_room_for():
    shop = selling(7)
    shop.counted(0, 0)
    assert shop.plan(0).deliveries()["A"]["milk"] == 100
    shop.at("stock_count", 1, "06:05", 30), shop.counted(2, 60), shop.close(2)
    assert shop.depot.next_request().stocktaking.sales.periods[-1].units.tolist() == [40]


def test_goods_that_expired_between_two_counts_are_not_taken_for_sales():
    products = network()["products"]
    products[0]["shelf_life_days"] = 2
    shop = selling(7, products=products)
    visit(shop, 1, 0, 100), visit(shop, 4, 0, 100), shop.close(4)
    assert not history_of(shop.depot.next_request().stocktaking, 3).totals


@pytest.mark.parametrize("lost", [0, 10])
def test_shrinkage_is_learnt_from_counts(lost):
    shop = Shop(retailers=ONLY_MILK)
    for day in range(31):
        shop.sold(day, 20), shop.report("delivery", day, 20 + lost // 10)
        if day in (0, 10, 20):
            shop.counted(day, 60)
    problem = problem_after(shop, 30)
    assert shop.stock() == 60 + lost
    assert problem.stock[0, 0] == pytest.approx(60, abs=1)
    assert (problem.shelf[0, 0] > 100) == bool(lost)


def test_books_that_no_count_has_checked_for_long_may_be_too_high_but_a_delivery_fits_on_them():
    shop = Shop(retailers=ONLY_MILK)
    shop.counted(0, 60)
    for day in range(1, 21):
        shop.sold(day, 20), shop.report("delivery", day, 20)
    problem = problem_after(shop, 20)
    assert milk_paths(problem).min() < 45 and milk_paths(problem).max() == pytest.approx(60)
    assert problem.shelf[0, 0] - problem.stock[0, 0] == pytest.approx(40)


def stalled(booked, days, counted_daily=False):
    """Milk stops selling after day 0, while jam goes on."""
    shop = selling(retailers=[retailer("A")], planning={"solver": "fallback"})
    shop.counted(0, booked)
    for day in range(-27, days + 1):
        shop.sold(day, 4, "A", "jam"), shop.counted(day, 40, "A", "jam")
        if day > 0:
            shop.sold(day, 0)
        if day > 0 and counted_daily:
            shop.counted(day, booked)
    return shop


@pytest.mark.slow
@pytest.mark.parametrize(("booked", "counted_daily", "most"), [(60, False, 40), (100, False, 100), (60, True, 40)])
def test_stock_that_never_sells_is_doubted_and_gets_a_delivery(booked, counted_daily, most):
    plan = stalled(booked, 10, counted_daily).plan(10)
    assert warned(plan, "phantom_stock") == ["A"]
    assert 0 < plan.deliveries()["A"]["milk"] <= most


def test_one_day_without_a_sale_is_no_phantom():
    assert not warned(stalled(60, 1).plan(1), "phantom_stock")


@pytest.mark.parametrize(("sold", "stock", "demand"), [(10, 0, 18), (0, 100, 0)])
def test_sales_after_a_delivery_tell_an_empty_shelf_from_a_demand_that_has_gone(sold, stock, demand):
    shop = stalled(60, 10)
    shop.report("delivery", 11, 40)
    for day in range(11, 15):
        shop.sold(day, sold), shop.sold(day, 4, "A", "jam")
    problem = problem_after(shop, 14)
    assert problem.stock[0, 0] == pytest.approx(stock, abs=6)
    assert problem.demand[0, 0].mean() == pytest.approx(demand, abs=8)


def test_a_fast_item_that_has_a_line_only_when_it_sells_sold_nothing_on_the_other_days():
    shop = Shop()
    for day in range(13):
        shop.sold(day, 4, "A", "jam")
        if day % 4 == 0:
            shop.sold(day, 12)
    shop.close(12)
    np.testing.assert_array_equal(shop.depot.next_request().stocktaking.sales.units[:, 0], [12, 0, 0, 0] * 3 + [12])
