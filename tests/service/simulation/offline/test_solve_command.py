import json
import re
from pathlib import Path

import pytest

from schemas.errors import InputError
from service.cli.app import main
from service.simulation.offline.cases import read_case

EXAMPLE = Path(__file__).parents[4] / "examples" / "problem.yaml"
INSTANCE = """\
3 2 30 2
0 0 0 50 20 0.1
1 3 4 0 20 0 10 0.5
2 6 8 10 20 0 10 0.2
"""


def solve(tmp_path, text, *flags, name="case.dat"):
    (tmp_path / name).write_text(text)
    main(["solve", str(tmp_path / name), "--iterations", "300", *flags])


def printed(capsys, *arguments, **keywords):
    with pytest.raises(SystemExit, match=r"^0$"):
        solve(*arguments, **keywords)
    return capsys.readouterr().out


@pytest.mark.slow
def test_a_dimacs_file_is_answered_in_the_dimacs_layout(tmp_path, capsys):
    summary = json.loads(printed(capsys, tmp_path, INSTANCE, "--out", str(tmp_path / "plan.txt")))
    lines = (tmp_path / "plan.txt").read_text().splitlines()
    assert sorted(re.findall(r"(\d+) \( (\d+) \)", lines[1])) == [("1", "20"), ("2", "10")]
    assert lines[2:10] == [
        "Route 2: 0 - 0",
        "Day 2",
        "Route 1: 0 - 0",
        "Route 2: 0 - 0",
        "20",
        "7.00",
        "10.00",
        "37.00",
    ]
    assert summary["total"] == 37


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["horizon", "order-up-to"])
def test_the_example_is_answered_in_its_own_ids(tmp_path, capsys, solver):
    plan = json.loads(printed(capsys, tmp_path, EXAMPLE.read_text(), "--solver", solver, name="case.yaml"))
    stops = [stop for day in plan["days"] for route in day["routes"] for stop in route["stops"]]
    assert (plan["solver"], len(plan["days"])) == (solver, 4)
    assert {stop["retailer"] for stop in stops} == {"007", "market", "station"}
    assert all(stop["items"].get("rolls", 0) % 20 == 0 for stop in stops)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 2 30 2", "3 2 30", "line 1: should be four numbers.*milkrun backtest"),
        ("3 2 30 2", "4 2 30 2", "line 1: announces 4 nodes, but 3 lines follow"),
        ("3 2 30 2", "3 99999 30 2", "line 1: periods should be a whole number from 1 to 60"),
        ("0.5", "0,5", "line 3: '0,5' should be a number"),
        ("2 6 8", "5 6 8", "line 4: should start with the id 2"),
        ("3 2 30 2", "3 2 4 2", "no feasible plan: by day 1 retailer 1 needs a volume of 10"),
    ],
)
def test_a_bad_dimacs_file_names_line_and_cause(tmp_path, old, new, message):
    with pytest.raises(SystemExit, match=f"case.dat.*{message}"):
        solve(tmp_path, INSTANCE.replace(old, new))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[90, 85, 100, 140]", "[90, 85]", "demand.market.rolls: has 2 days, the first has 4"),
        ("  station: {rolls: 30", "  nowhere: {rolls: 30", "stock: retailer 'nowhere' is not among the retailers"),
        ("[90, 85, 100, 140]", "[90, 85, 900, 140]", "retailer market runs out of product rolls on day 3"),
    ],
)
def test_a_bad_problem_names_the_retailer(tmp_path, old, new, message):
    with pytest.raises(SystemExit, match=message):
        solve(tmp_path, EXAMPLE.read_text().replace(old, new).replace("priced", "forbidden"), name="case.yaml")


def test_a_plan_that_breaks_a_rule_is_not_printed(tmp_path):
    with pytest.raises(SystemExit, match="the plan of none fails on day 1, retailer 1: product 1 runs out"):
        solve(tmp_path, INSTANCE, "--solver", "none")


VRP = """\
NAME: four
TYPE: SDVRPTW
EDGE_WEIGHT_TYPE: EUC_2D
DIMENSION: 4
VEHICLES: 3
VEHICLES_MAX_DURATION: 30
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
4 0 -1
DEMAND_SECTION
1 0
2 5.5
3 0
4 6
TIME_WINDOW_SECTION
1 0 200
2 100 106
3 108 120
4 0 200
CAPACITY_SECTION
1 4
2 10
3 10
VEHICLES_ALLOWED_CLIENTS_SECTION
1 2 3 4
2 4
3 2 3
EOF
"""


@pytest.mark.slow
def test_a_vrplib_file_is_answered_so_that_pyvrp_reads_it(tmp_path, capsys):
    import pyvrp

    printed(capsys, tmp_path, VRP, "--out", str(tmp_path / "four.sol"), name="four.vrp")
    assert (tmp_path / "four.sol").read_text() == "Route #1:\nRoute #2: 3\nRoute #3: 1 2\nCost: 22.000\n"
    solution = pyvrp.read_solution(tmp_path / "four.sol", pyvrp.read(tmp_path / "four.vrp", round_func="exact"))
    assert solution.is_feasible() and solution.distance() == 22_000


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DEMAND_SECTION", "BACKHAUL_SECTION", "line 12: BACKHAUL_SECTION is not a part or rule"),
        ("3 6 8", "4 6 8", "line 10: should start with the id 3, not 4"),
        ("2 5.5", "2 5,5", "line 14: '5,5' should be a number"),
        ("4 6\n", "", "DEMAND_SECTION should have 4 rows"),
        ("DIMENSION: 4", "DIMENSION: 4000000", "line 4: DIMENSION should be a whole number from 1 to 5,001"),
        ("2 100 106", "2 106 100", "node 2 closes before it opens"),
    ],
)
def test_a_bad_vrplib_file_names_place_and_cause(tmp_path, old, new, message):
    (tmp_path / "bad.vrp").write_text(VRP.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_case(tmp_path / "bad.vrp")
