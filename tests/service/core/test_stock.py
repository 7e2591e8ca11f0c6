import numpy as np
import pytest

from service.core.planning.demand import history_of
from service.core.queries import views
from service.pipeline import build_problem
from tests.service.core.shop import Shop, date, network, retailer, warned


@pytest.fixture
def shop():
    shop = Shop()
    shop.counted(0, 100)
    return shop


def history(shop, day):
    shop.close(day)
    return history_of(shop.depot.next_request().stocktaking, 3)


def test_a_newer_report_replaces_and_a_resend_of_the_old_one_does_not(shop):
    shop.sold(1, 30, id="first"), shop.sold(1, 25)
    assert shop.sold(1, 30, id="first").status == "duplicate"
    assert shop.stock() == 75


def test_parts_add_and_a_correction_replaces_its_part(shop):
    shop.sold(1, 10, part="morning"), shop.sold(1, 5, part="evening")
    assert shop.stock() == 85
    shop.sold(1, 7, part="evening", corrects=True)
    assert shop.stock() == 83
    shop.sold(1, 40, part="new number", corrects=True)
    assert shop.stock() == 60


def test_a_report_of_the_whole_day_replaces_its_parts_and_its_till_lines(shop):
    shop.at("sale", 1, "09:00", 3), shop.sold(1, 10, part="morning"), shop.sold(1, 12)
    assert shop.stock() == 88


def test_units_and_cases_of_one_report_add_up_and_the_next_report_replaces_both(shop):
    for _ in range(2):
        shop.counted(1, 3, unit="case", report="r1"), shop.counted(1, 4, report="r1")
    assert shop.stock() == 34
    shop.counted(1, 9, report="r2")
    assert shop.stock() == 9


def test_a_time_with_an_offset_belongs_to_the_depots_day(shop):
    shop.at("sale", 0, "22:30Z", 1), shop.at("sale", 0, "23:30Z", 5), shop.at("sale", 1, "10:00", -2)
    assert shop.stock() == 97


@pytest.mark.parametrize(("clock", "left"), [("07:00", 30), ("14:00", 40), ("21:00", 50)])
def test_a_days_total_is_shared_around_a_timed_count(shop, clock, left):
    shop.at("stock_count", 1, clock, 50), shop.sold(1, 20)
    assert shop.stock() == left


def test_a_weekly_total_counts_once_beside_the_days_own_reports(shop):
    shop.sold(7, 70, from_date=date(1)), shop.sold(3, 40)
    assert shop.stock() == 30
    past = history(shop, 7)
    assert [(total.first_day, total.quantity) for total in past.totals] == [(date(1), 70)]
    assert np.nansum(past.sales[0, 0]) == 40


def test_a_delivery_late_in_a_reported_week_is_not_left_on_the_shelf():
    shop = Shop()
    shop.counted(0, 0), shop.report("delivery", 5, 70), shop.sold(7, 70, from_date=date(1)), shop.close(7)
    assert shop.view()["projected_stock"]["milk"] == 0


def test_the_plan_is_assumed_delivered_until_a_delivery_says_otherwise():
    shop = Shop().trading(milk=10)
    assert shop.plan(0).deliveries()["A"]["milk"] == 90
    assert shop.stock() == 100
    shop.report("delivery", 1, 60)
    assert shop.stock() == 70


def test_negative_stock_shows_in_the_book_and_is_planned_as_empty():
    shop = Shop().trading(milk=-7)
    assert (shop.stock(), shop.view()["projected_stock"]["milk"]) == (-7, 0)
    plan = shop.plan(0)
    assert plan.deliveries()["A"]["milk"] == 100
    assert warned(plan, "negative_stock") == ["A", "B", "C"]


def test_with_a_chosen_share_a_silent_retailers_delivery_fits_even_if_it_sold_nothing():
    shop = Shop(planning={"silent_sales_share": 0.5}).trading(milk=70)
    shop.evening(1, retailers="BC"), shop.evening(2, retailers="BC")
    plan = shop.plan(2)
    assert warned(plan, "silent") == ["A"]
    assert plan.deliveries()["A"] == {"milk": 30}
    assert shop.view()["projected_stock"]["milk"] == 70 - 2 * 20 + 30
    assert shop.view()["silent"] and not shop.view("B")["silent"]


@pytest.mark.parametrize(("share", "units"), [(0, 0), (0.5, 30)])
def test_a_long_silence_frees_only_the_trusted_share_of_usual_sales(share, units):
    shop = Shop(planning={"silent_sales_share": share}).trading(milk=100)
    assert shop.plan(5).deliveries().get("A", {}).get("milk", 0) == units


def test_a_closed_day_is_no_silence():
    shop = Shop(retailers=[retailer("A", closed_days=["tue"])]).trading(retailers="A")
    shop.close(1)
    assert (shop.view()["silent"], shop.view()["projected_stock"]["milk"]) == (False, 50)


def test_a_shelf_without_a_count_starts_full_and_is_refilled_as_it_sells():
    shop = Shop()
    shop.sold(0, 20)
    first = shop.plan(0)
    assert not first.routes and "A" in warned(first, "no_stock_count")
    shop.sold(1, 95)
    assert shop.plan(1).deliveries() == {"A": {"milk": 90}}


def test_sold_out_days_are_those_known_to_have_closed_empty(shop):
    shop.sold(1, 60), shop.sold(2, 40), shop.sold(3, 5), shop.counted(4, 0), shop.counted(5, 8)
    assert history(shop, 5).sold_out[0, 0].tolist() == [False, False, True, False, True, False]


def test_sales_are_derived_for_a_retailer_that_only_counts(shop):
    shop.counted(1, 80), shop.report("delivery", 3, 10), shop.counted(4, 60)
    past = history(shop, 4)
    np.testing.assert_array_equal(past.sales[0, 0], [np.nan, 20, np.nan, np.nan, np.nan])
    assert [(total.first_day, total.last_day, total.quantity) for total in past.totals] == [(date(2), date(4), 30)]


def test_a_left_out_line_is_zero_only_for_a_slow_mover():
    shop = Shop()
    shop.sold(0, 20), shop.sold(0, 1, "A", "jam"), shop.sold(1, 20), shop.sold(2, 2, "A", "jam")
    np.testing.assert_array_equal(history(shop, 3).sales[0], [[20, 20, np.nan, np.nan], [1, 0, 2, np.nan]])


def test_perishable_stock_ages_oldest_first_and_expires():
    products = network()["products"]
    products[0]["shelf_life_days"] = 3
    shop = Shop(products=products)
    shop.counted(0, 0)
    for day, delivered in enumerate([30, 20, 10], 1):
        shop.report("delivery", day, delivered), shop.sold(day, 5)
    shop.close(3)
    problem = build_problem(shop.depot.next_request())
    assert problem.stock[0, 0] == 30
    assert problem.expiring[0, 0].tolist() == [20, 10, 0]


def test_forecast_events_reach_the_problem_and_the_newest_wins():
    shop = Shop().trading()
    shop.send("forecast", product="milk", date=date(2), from_date=date(1), factor=2)
    shop.report("forecast", 1, 99, "B"), shop.report("forecast", 1, 7, "B", deviation=0), shop.close(0)
    demand = build_problem(shop.depot.next_request()).demand
    np.testing.assert_allclose(demand[:2, 0], [[40, 40, 20], [7, 40, 20]], rtol=0.1)


def test_views_show_history_forecast_cover_and_scores():
    shop = Shop().trading(milk=10)
    shop.plan(0), shop.evening(1, milk=80), shop.plan(1)
    milk = views.retailer(shop.depot, "A").model_dump(mode="json")["products"]["milk"]
    assert [milk["history"][name][-1] for name in ("dates", "sales", "stock", "delivered")] == [
        "2024-03-05",
        20,
        80,
        90,
    ]
    assert milk["forecast"]["low"][0] <= 20 <= milk["forecast"]["high"][0]
    row = views.overview(shop.depot).model_dump(mode="json")["retailers"][0]
    assert (row["days_of_cover"], row["product"], row["last_report"]) == (4, "milk", "2024-03-05")
    figures = views.figures(shop.depot)
    assert figures["fill_rate"] == 1 and abs(figures["forecast_bias"]) < 0.1
    with pytest.raises(KeyError):
        views.stock(shop.depot, "nobody")
