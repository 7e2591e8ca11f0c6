"""Every name that the release offered is still there. Names may be added."""

import json

import pytest
from solvers.ranking import mappac

from schemas.network import parse_network
from schemas.plan import Plan
from schemas.writers import write
from solvers.budget import Budget
from solvers.evaluator import evaluate
from solvers.problem import Fleet, Problem
from solvers.registry import find
from solvers.solution import Route, Solution
from tests.end_to_end.service_process import ServiceProcess
from tests.released import story, surface
from tests.released.checks import plans_of
from tests.released.story import STORED

NAMES = json.loads((STORED / "surface.json").read_text())
CALLS = json.loads((STORED / "python.json").read_text())
SOLVERS = "horizon park-ga milp none order-up-to fixed-quantity reorder-point allocation fixed-partition"
FORMATS = "json csv geojson gpx samsara x12-855 x12-856 ordrsp desadv"


def missing(kind, found):
    return sorted(set(NAMES[kind]) - set(found))


@pytest.mark.parametrize("name", CALLS)
def test_a_python_name_imports_and_takes_the_released_arguments(name):
    target = surface.python_object(*name.split(":"))
    if then := CALLS[name]:
        now = surface.arguments(target)
        assert now["positional"][: len(then["positional"])] == then["positional"]
        assert set(now["keyword"]) >= set(then["keyword"])
        assert set(now["required"]) <= set(then["required"])


def test_a_program_on_the_solvers_names_runs():
    fleet = Fleet.of(days=1, count=1, capacity=10, fixed_cost=5)
    problem = Problem.of(distance=[[0, 3], [3, 0]], demand=[[[4]]], stock=0, shelf=4, fleet=fleet, shortage_cost=9)
    idle = find("none")(problem, Budget(iterations=1))
    assert (idle.routes, evaluate(problem, idle).total) == (((),), 4 * 9)
    by_hand = Solution(((Route(0, (0,)),),), idle.quantities + 4)
    assert (by_hand.routes[0][0].stops, evaluate(problem, by_hand).total) == ((0,), 5 + 2 * 3)


def test_a_program_that_ranks_methods_runs():
    cheap_and_full, dear_and_empty = mappac([[100, 0.99], [200, 0.5]], maximise=[False, True], weights=[1, 3]).rank
    assert cheap_and_full < dear_and_empty


@pytest.mark.slow
@pytest.mark.parametrize("name", SOLVERS.split())
def test_solver_names(name):
    assert callable(find(name))


@pytest.mark.parametrize("name", FORMATS.split())
def test_a_released_plan_is_written_in_each_format(name):
    plan = Plan.model_validate(plans_of("north")[0])
    assert b"counts" in write(plan, parse_network(story.NORTH), name)


def test_commands_and_flags():
    assert missing("flags", surface.flags()) == []


def test_environment_variables():
    assert missing("variables", surface.variables()) == []


def test_fields_of_networks_events_and_plans():
    assert missing("fields", surface.document_fields()) == []


@pytest.mark.slow
def test_routes_and_metrics(tmp_path, data_dir):
    with ServiceProcess(tmp_path, "--outbox", tmp_path / "outbox", "--solver-processes", "1") as service:
        assert missing("routes", surface.routes(service)) == []
        assert service.http.get("/", follow_redirects=True).status_code == 200
        # Some series appear only once a plan has been made and handed over.
        service.send([story.close("west", story.march(2))])
        service.wait_for(lambda: service.metric("milkrun_handovers_total"), "a plan in the outbox")
        assert missing("metrics", surface.metrics(service)) == []
