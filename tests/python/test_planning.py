"""`plan`, `forecast`, `solve` and `backtest`, and the command that shares them."""

import asyncio
import datetime as dt
import json
import pickle

import pandas as pd
import polars as pl
import pytest
import yaml

import milkrun
from service.cli.app import main
from tests.python.dairy import NETWORK, ROOT, SALES, STOCK, plan, records

pytestmark = pytest.mark.filterwarnings("error::milkrun.InputWarning")
SHELF = {"retailer": "001", "product": "milk", "date": "2026-03-02"}


def test_the_day_follows_the_newest_sale_or_count():
    assert plan().date == dt.date(2026, 3, 2)
    assert plan(date="2026-03-04").date == dt.date(2026, 3, 4)
    assert plan(deliveries=[SHELF | {"date": "2026-03-03", "quantity": 12}]).date == dt.date(2026, 3, 2)
    late = {"store": "001", "product": "milk", "at": "2026-03-02T19:30:00-05:00", "quantity": 1}
    assert plan(sales=[late]).date == dt.date(2026, 3, 4)
    with pytest.raises(milkrun.InputError, match="no sales or stock counts"):
        plan(None, None)


def test_deliveries_since_the_count_are_stock():
    count, arrived = [SHELF | {"date": "2026-02-28", "quantity": 45}], [SHELF | {"date": "2026-03-01", "quantity": 190}]
    assert plan(stock=count).deliveries()["001"]["milk"] > 200
    assert plan(stock=count, deliveries=arrived).deliveries().get("001", {}).get("milk", 0) < 60


def test_rows_hold_the_whole_plan():
    made = pickle.loads(pickle.dumps(plan()))
    totals = pd.DataFrame(made.rows()).groupby(["retailer", "product"])["quantity"].sum().to_dict()
    assert totals == {(shop, item): n for shop, items in made.deliveries().items() for item, n in items.items()} != {}
    assert json.loads(made.export("geojson"))["features"]


def test_frames_show_arrivals_on_the_depots_clock():
    network = milkrun.load_network(NETWORK).model_dump(mode="json")
    network["depot"]["timezone"] = "Asia/Tokyo"
    rows = milkrun.plan(network, SALES, STOCK, solver="reorder-point", iterations=5).rows()
    assert pl.DataFrame(rows)["arrival"].dt.hour()[0] == pd.DataFrame(rows)["arrival"].dt.hour[0] == 5


def test_a_notebook_can_plan_inside_its_event_loop_or_a_thread():
    async def cell():
        return plan(), await asyncio.to_thread(plan)

    here, there = asyncio.run(cell())
    assert here.routes == there.routes != []


def test_the_notebook_map_keeps_names_as_text():
    network = milkrun.load_network(NETWORK).model_dump(mode="json")
    network["retailers"][0]["name"] = "<i>A & B"
    page = milkrun.plan(network, SALES, STOCK, solver="reorder-point", iterations=5)._repr_html_()
    assert "<svg" in page and "&lt;i&gt;A &amp; B" in page and "<i>" not in page


def test_a_forecast_has_a_row_for_each_shelf_and_day():
    rows = milkrun.forecast(NETWORK, sales=SALES, days=92, quantiles=[0.1, 0.9])
    assert len(rows) == 17 * 92
    first = rows[0]
    assert (first["retailer"], first["product"], first["date"]) == ("001", "milk", dt.date(2026, 3, 2))
    sold = [row["quantity"] for row in records(SALES) if (row["store"], row["product"]) == ("001", "milk")]
    assert first["quantiles"][0.1] < first["mean"] < first["quantiles"][0.9]
    assert 0.8 * min(sold) < first["mean"] < max(sold)
    assert milkrun.forecast(NETWORK, sales=SALES)[0]["quantiles"] == {}


def test_our_forecast_can_be_handed_back():
    rows = milkrun.forecast(NETWORK, SALES, STOCK, quantiles=[0.1, 0.5, 0.9])
    for table in (rows, pd.DataFrame(rows), pd.json_normalize(rows)):
        assert plan(forecast=table).expected_sales == pytest.approx(plan().expected_sales, rel=0.02)


@pytest.mark.parametrize(
    "figures", [{"mean": 20}, {"p50": 20}, {"quantiles": {0.1: 17, 0.9: 23}}, {"mean": 20, "q0.9": 24}]
)
def test_an_own_forecast_replaces_ours(figures):
    def milk(row):
        return plan(solver="none", forecast=[SHELF | row]).expected_sales["milk"]

    assert milk(figures) - milk({"mean": 0}) == pytest.approx(20, abs=0.2)


def test_wider_quantiles_lose_more_sales():
    narrow, wide = (plan(solver="none", forecast=[SHELF | {"p10": 35 - gap, "p90": 35 + gap}]) for gap in (1, 25))
    assert wide.costs.lost > narrow.costs.lost + 1


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"p90": 5}], "row 1: needs a mean"),
        ([{"p10": 9, "p90": 5}], "row 1: a higher quantile"),
        ([{"quantiles": {90: 5}}], "between 0 and 1"),
        ([{"mean": -1}], "row 1: quantity"),
        ([{"mean": 1}, {"mean": 2}], "row 2: repeats"),
    ],
)
def test_a_bad_forecast_raises(rows, message):
    with pytest.raises(milkrun.InputError, match=message):
        plan(forecast=[SHELF | row for row in rows])


def test_a_stale_forecast_warns():
    with pytest.warns(milkrun.InputWarning, match="ends on 2026-02-02"):
        plan(forecast=[SHELF | {"date": "2026-02-02", "mean": 1}])


def test_solve_takes_a_path_or_a_dict():
    path = ROOT / "examples/problem.yaml"
    one, other = (
        milkrun.solve(problem, solver="order-up-to", iterations=5)
        for problem in (path, yaml.safe_load(path.read_text()))
    )
    assert one["days"] == other["days"]
    assert "007" in {stop["retailer"] for day in one["days"] for route in day["routes"] for stop in route["stops"]}


def test_backtest_takes_a_folder_or_a_table():
    (one,), (other,) = (
        milkrun.backtest(*scenario, solvers="none", days=4)
        for scenario in ([NETWORK.parent], [NETWORK, records(SALES)])
    )
    assert one["lost"] == other["lost"] > 0


def test_the_command_gives_the_same_plan_in_any_order_of_files(tmp_path, capsys):
    close = tmp_path / "close.jsonl"
    close.write_text('{"type": "close_day", "id": "c", "date": "2026-03-01"}\n')
    with pytest.raises(SystemExit, match="0"):
        main(["plan", *map(str, (NETWORK, close, STOCK, SALES)), "--solver", "reorder-point", "--iterations", "5"])
    printed = capsys.readouterr()
    assert milkrun.Plan.model_validate_json(printed.out).routes == plan().routes
    assert "close_day is not needed" in printed.err


def test_the_command_names_a_bad_line(tmp_path):
    (tmp_path / "stock.csv").write_text(STOCK.read_text() + "2026-03-01,001,milk,x\n")
    with pytest.raises(SystemExit, match=r"stock\.csv, line 19: On hand: 'x' is not a number"):
        main(["plan", str(NETWORK), str(tmp_path / "stock.csv")])
