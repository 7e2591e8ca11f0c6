import json
import re

import pytest

from service.cli.app import main
from service.simulation.backtest.comparison import pareto_front, ranks
from service.simulation.backtest.result import Day, Result
from service.simulation.backtest.runs import list_runs
from service.simulation.backtest.scenario import load_folder
from tests.service.simulation.backtest.scenarios import FIRST_DAY, dirp_text, random_demand, write_folder


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "dirp.dat").write_text(dirp_text())
    return write_folder(tmp_path / "shop", random_demand(10))


def backtest(*arguments):
    """The exit status or message."""
    with pytest.raises(SystemExit) as stop:
        main(["backtest", *map(str, arguments)])
    return stop.value.code


def test_json_has_a_line_for_each_solver_and_writes_no_file(capsys, tmp_path):
    assert backtest("shop", "--solver", "none", "--solver", "oracle-reorder-point", "--json", "--days", 4) == 0
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(line["solver"], line["oracle"], line["days"], line["rank"]) for line in lines] == [
        ("none", False, 4, 1),
        ("oracle-reorder-point", True, 4, None),
    ]
    assert all(line["total"] == pytest.approx(line["transport"] + line["holding"] + line["lost"]) for line in lines)
    assert not list(tmp_path.glob("*.html"))


def test_a_sweep_gives_a_table_and_a_report_that_needs_no_other_file(capsys, tmp_path, shop):
    hostile = shop.rename(tmp_path / "<img src=x>")
    assert (
        backtest(hostile, "--solver", "order-up-to", "--solver", "oracle-quantity", "--sweep", "fleet.count=0,1") == 0
    )
    table, page = capsys.readouterr().out, (tmp_path / "backtest.html").read_text()
    assert re.search(r"order-up-to, fleet.count=0 +[\d,]+ +0 ", table)
    assert "oracle-quantity, fleet.count=1 *" in table
    assert "<strong>order-up-to, fleet.count=1</strong>" in page
    assert all(title in page for title in ("Pareto front", "Total by fleet.count", "&lt;img src=x&gt;"))
    assert not re.search(r"<img|<script|<link|url\(|https?:", page)


def test_a_benchmarks_routes_are_written_in_the_dimacs_layout(tmp_path):
    assert (
        backtest("dirp.dat", "--solver", "reorder-point:reorder_rule=mean", "--iterations", 5, "--out", "routes") == 0
    )
    assert (tmp_path / "routes").read_text().splitlines()[:7] == [
        "Day 1",
        "Route 1: 0 - 0",
        "Day 2",
        "Route 1: 0 - 1 ( 25 ) - 0",
        "Day 3",
        "Route 1: 0 - 2 ( 50 ) - 0",
        "30",
    ]


def test_fields_are_set_and_scaled_for_all_items_or_one(shop):
    runs = list_runs(
        load_folder(shop), [], ["retailers.S1.shelf.007=50", "fleet.capacity=x0.5"], "retailers.shelf=x1,x1.5"
    )
    assert [[retailer.shelf["007"] for retailer in run.scenario.network.retailers[:2]] for run in runs] == [
        [100, 50],
        [150, 75],
    ]
    assert runs[0].scenario.network.fleet[0].capacity == 150


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere: No such file"),
        (["."], "needs exactly one of network.json"),
        (["shop/sales.csv"], "name the folder"),
        (["shop", "--solver", "magic"], "unknown solver 'magic'"),
        (["shop", "--solver", "reorder-point:luck=1"], "no option 'luck'"),
        (["shop", "--solver", "baseline:luck=1"], "no option 'luck'"),
        (["shop", "--feed", "daily"], "unknown feed"),
        (["shop", "--variant", "a: fleet.count"], "should be NAME=VALUE"),
        (["shop", "--sweep", "fleet.count"], "should be NAME=VALUE"),
        (["shop", "--sweep", "fleet.count=1,-1"], "fleet.count=-1: vehicle type 'van', count"),
        (["shop", "--sweep", "fleet.wheels=4"], "wheels: is not a known field"),
        (["shop", "--set", "trucks.count=4"], "no 'trucks'"),
        (["shop", "--set", "fleet.max_minutes=x2"], "only a number that is set"),
        (["shop", "--set", "retailers.S1.id=S9"], "must stay those that the sales are for"),
        (["shop", "--time-limit", "nan"], "time_limit_s"),
        (["shop", "--history-days", "10"], "leave none to play"),
        (["shop", "--rank-by", "total=-1"], "positive number"),
        (["shop", "--out", "missing/report.html"], "a folder that exists"),
        (["dirp.dat", "--solver", "none", "--solver", "order-up-to", "--out", "routes"], "holds one run"),
    ],
)
def test_a_mistake_gets_one_message(arguments, message):
    assert message in backtest(*arguments)


@pytest.mark.parametrize(
    ("file", "right", "wrong", "message"),
    [
        ("shop/sales.csv", "2025-03-03,S1", "2025-03-03,S9", "sales.csv, line 3: unknown retailer 'S9'"),
        ("shop/sales.csv", "2025-03-03,S2,007,", "2025-03-03,S2,007,many", "sales.csv, line 4"),
        ("dirp.dat", "2 3 100", "3 3 100", "dirp.dat, line 1: announces"),
        ("dirp.dat", "2 3 100", "3 3 100 1", "milkrun solve"),
        ("dirp.dat", "0.2 7", "0.2", "dirp.dat, line 4: should have 60 numbers"),
        ("dirp.dat", "1 3 4 15", "1 3 4 99", "dirp.dat, line 3: the maximum"),
    ],
)
def test_a_bad_file_is_located(tmp_path, file, right, wrong, message):
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(right, wrong))
    assert message in backtest(file.split("/")[0])


def result(name, transport, lost, oracle=False):
    day = Day(FIRST_DAY, (), transport, 0, 0, lost, 0, 100, 100 - lost, 0, 0, 0, 0, 0, None)
    return Result(name, "", oracle, (day,), 0)


def test_the_front_and_the_ranks_leave_oracles_out():
    results = [result("lean", 10, 50), result("poor", 30, 60), result("rich", 40, 5), result("seer", 1, 1, oracle=True)]
    assert [run.solver for run in pareto_front(results)] == ["lean", "rich"]
    assert ranks(results) == [2, 3, 1, None]


def test_variants_are_compared_in_words_and_their_names_stay_text(capsys, tmp_path):
    assert backtest("shop", "--variant", "<i>none</i>: fleet.count=0", "--days", 3, "--seeds", 2) == 0
    assert re.search(r'\n<i>none</i>: costs [\d,]+ ± 0 \(.*\) more than "as is"', capsys.readouterr().out)
    assert "&lt;i&gt;none" in (page := (tmp_path / "backtest.html").read_text())
    assert "<i>" not in page
