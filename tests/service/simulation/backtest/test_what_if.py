import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

import milkrun
from schemas.errors import InputError
from schemas.network import parse_network
from schemas.read_options import ReadOptions
from service.core.ledger.announcements import Offer
from service.simulation.backtest.differences import Difference, differences
from service.simulation.backtest.loading import load_scenario
from service.simulation.backtest.loop import play
from service.simulation.backtest.result import Day, Result
from service.simulation.backtest.runs import list_runs
from service.simulation.backtest.scenario import load_folder
from service.simulation.backtest.variants import parse_variant, read_variants, variant_of_flag
from tests.service.simulation.backtest.scenarios import FIRST_DAY, network, random_demand, write_folder

NEW = {"id": "N1", "lat": 50.1, "lon": 8.1, "like": "S2", "factor": 0.5}


@pytest.fixture
def shop(tmp_path):
    return load_folder(write_folder(tmp_path, random_demand(6)))


def varied(scenario, changes, folders=(), warn=pytest.fail):
    return list_runs(scenario, variants=[parse_variant("other", changes, folders)], warn=warn)[1].scenario


def test_a_new_store_takes_the_sales_terms_and_offers_of_its_model(shop):
    offer = Offer("S2", "007", FIRST_DAY, FIRST_DAY, None)
    other = varied(replace(shop, promotions=(offer,)), {"add": [NEW], "remove": "S2, S0"})
    assert [(one.id, one.shelf["007"]) for one in other.network.retailers] == [("S1", 100), ("S3", 100), ("N1", 50)]
    assert np.array_equal(other.demand[:, :2], shop.demand[:, [1, 3]])
    assert other.demand[:, 2].cumsum() == approx(shop.demand[:, 2].cumsum() / 2, abs=0.5)
    assert other.promotions == (offer._replace(retailer="N1"),)


def test_new_stores_come_from_a_sheet_and_get_estimated_roads(shop, tmp_path):
    (tmp_path / "new.csv").write_text("Store;Latitude;Longitude;Like\n009;50,02;8,05;S1\n")
    ids, said = ["mill", "S0", "S1", "S2", "S3"], []
    roads = {"ids": ids, "km": (7 - 7 * np.eye(5)).tolist()}
    on_roads = replace(shop, network=parse_network(network() | {"travel": roads}))
    travel = varied(on_roads, {"add": "new.csv"}, [tmp_path], said.append).network.travel
    assert (travel.ids[5], travel.km[1][2], travel.km[1][5]) == ("009", 7, approx(0, abs=1e-6))
    assert travel.km[0][5] > 1
    assert "roads are estimated" in said[0]


def test_a_store_without_sales_gets_a_stand_in_and_a_warning(shop):
    document, said = network(), []
    document["retailers"].append({"id": "N1", "lat": 50.1, "lon": 8.1, "shelf": {"007": 200}})
    (run,) = list_runs(shop, network=parse_network(document), warn=said.append)
    assert np.array_equal(run.scenario.demand[:, 4], 2 * shop.demand[:, 0])
    assert ["N1 like S0 x 2" in message for message in said] == [True]


def test_a_shelf_that_sells_nothing_is_named_once(shop):
    shop.demand[3:, 1], said = np.nan, []
    list_runs(shop, ["none", "order-up-to"], variants=[parse_variant("other", {"fleet.count": 1})], warn=said.append)
    assert said == ["shelves with no sales figure in the days played sell nothing: 007 at S1"]


def test_variants_are_read_from_a_flag_and_from_a_file(shop, tmp_path):
    (tmp_path / "small.json").write_text(json.dumps(network(price=9)))
    (tmp_path / "ifs.yaml").write_text("dear:\n  network: small.json\n  feed: weekly\n  fleet.van.capacity: x0.5\n")
    flag = variant_of_flag("two days: retailers.S1.delivery_days=[mon, thu]; retailers.service_level=0.9", [])
    base, dear, days = list_runs(shop, variants=[*read_variants(tmp_path / "ifs.yaml"), flag])
    assert [(run.variant, run.feed, run.seeds) for run in (base, dear)] == [
        ("as is", "nightly", 3),
        ("dear", "weekly", 3),
    ]
    assert (dear.scenario.network.products[0].price, dear.scenario.network.fleet[0].capacity) == (9, 150)
    assert [one.delivery_days for one in days.scenario.network.retailers[:2]] == [None, ("mon", "thu")]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "should say what changes"),
        ({"add": [{"id": "N1", "lat": 50, "lon": 8}]}, "'N1': has no sales, so it needs `like`"),
        ({"add": [NEW | {"like": "S9"}]}, "no retailer 'S9'"),
        ({"add": [NEW | {"factor": -1}]}, "factor"),
        ({"add": [NEW | {"id": "S1"}]}, "'S1' occurs 2 times"),
        ({"add": [7]}, "a list of retailers"),
        ({"remove": ["S9"]}, "no retailer 'S9'"),
        ({"feed": "daily"}, "unknown feed 'daily'"),
        ({"network": "network.json"}, "cannot name a file here"),
        ({"fleet.count": -1}, "variant 'other', fleet.count=-1"),
    ],
)
def test_a_bad_variant_is_named(shop, changes, message):
    with pytest.raises(InputError, match=message):
        varied(shop, changes)


def test_an_idle_truck_costs_its_standing_cost(shop):
    variant = parse_variant("one fewer", {"fleet.count": 1})
    two, one = map(play, list_runs(shop, ["none"], ["fleet.standing_cost=40"], variants=[variant], seeds=1))
    assert (two.standing, two.idle_truck_days, Difference(one, two).gain) == (2 * 3 * 40, 6, 3 * 40)


def outcome(variant, *totals, solver="auto", **figures):
    plays = [[Day(FIRST_DAY, (), total, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, None, **figures)] for total in totals]
    return Result.mean_of(plays, solver, variant, False, 0, "nightly")


def test_a_difference_is_told_from_noise():
    base = outcome("as is", 990, 1000, 1010)
    near, far = (Difference(outcome("b", mean - 10, mean, mean + 10), base) for mean in (980, 970))
    assert near.noise == approx(2.776 * 10 * (2 / 3) ** 0.5, abs=0.01)
    assert near.in_words() == 'costs 20 ± 23 (2.0%) less than "auto, as is": within the noise between seeds.'
    assert far.in_words() == 'costs 30 ± 23 (3.0%) less than "auto, as is".'
    assert Difference(outcome("b", 980), outcome("a", 1000)).within_noise is None


def test_more_trade_is_judged_by_profit_and_a_truck_by_its_break_even():
    base = outcome("as is", 100, full_margin=500, owned=4)
    assert "makes 150 more profit" in Difference(outcome("b", 150, full_margin=700, owned=4), base).in_words()
    assert "more than 30.00 a day" in Difference(outcome("b", 130, full_margin=500, owned=3), base).in_words()


def test_a_variant_is_held_against_its_own_solver():
    results = [outcome(variant, 1, solver=solver) for solver in ("auto", "none") for variant in ("as is", "b")]
    against = [each and each.against.label for each in differences(results)]
    assert against == [None, "auto, as is", "auto, as is", "none, as is"]


def test_python_returns_a_row_for_each_feed_and_variant(shop, tmp_path):
    rows = milkrun.backtest(tmp_path, solvers="none", feeds="late", variants={"more": {"add": [NEW]}}, seeds=2)
    assert [(row["feed"], row["variant"], row["against"], row["within_noise"]) for row in rows] == [
        ("late", "as is", None, None),
        ("late", "more", "as is", False),
    ]
    assert rows[1]["gain"] == approx(rows[1]["profit"] - rows[0]["profit"])


def test_a_folders_promotions_are_read_unless_left_out(shop, tmp_path):
    sheet = tmp_path / "promotions.csv"
    sheet.write_text("retailer,product,from_date,date\nS1,007,2025-03-03,2025-03-04\n")
    offer = Offer("S1", "007", FIRST_DAY, shop.dates[1], None)
    assert load_scenario(tmp_path, None, ReadOptions(kind="sales"), pytest.fail).promotions == (offer,)
    sheet.write_text(sheet.read_text().replace("S1", "S9"))
    with pytest.raises(InputError, match="line 2: unknown retailer 'S9'"):
        load_scenario(tmp_path, None, ReadOptions(kind="sales"), pytest.fail)
    assert load_scenario(tmp_path, None, ReadOptions(kind="sales"), pytest.fail, promotions=False).promotions == ()


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["fallback", "horizon"])
def test_a_variant_without_terms_shows_what_they_cost_and_the_breaches_that_they_prevent(tmp_path, solver):
    document = network(holding_cost=0.2) | {"terms": [{"minimum_days": 2}]}
    document["planning"] |= {"solver": solver, "iterations": 200}
    for store in document["retailers"]:
        store["shelf"] = {"007": 200}
    scenario = replace(load_folder(write_folder(tmp_path, random_demand(20), document)), history_days=12)
    kept, dropped = map(play, list_runs(scenario, variants=[variant_of_flag("terms=none", [])], seeds=1))
    assert kept.breach_rate + 0.25 < dropped.breach_rate
    assert kept.holding > dropped.holding


def test_stores_sell_a_product_only_between_its_dates(tmp_path):
    dates = {"from_date": str(FIRST_DAY + timedelta(2)), "until_date": str(FIRST_DAY + timedelta(4))}
    scenario = replace(load_folder(write_folder(tmp_path, random_demand(6), network(**dates))), history_days=0)
    days = play(list_runs(scenario, warn=lambda _: None)[0]).days
    assert [day.sold > 0 for day in days] == [False, False, True, True, True, False]
    assert [day.holding + day.shipped for day in days[:2]] == [0, 0] and not days[5].shipped
