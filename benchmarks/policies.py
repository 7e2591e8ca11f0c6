"""Roldan, Basagoiti and Coelho's study on their ten instances: 19 policies by 3 loading rules, and the GA by PyVRP.

Every search is seeded and bound by iterations, so only the CPU seconds depend on the machine.
"""

import argparse
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from service.core.planning.problems import network_problem
from service.simulation.backtest.dirp import load_dirp
from solvers import registry
from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Problem
from solvers.model.schedule import drive
from solvers.policies import ORACLES
from solvers.policies.options import Loading
from solvers.routing import Selection, route_day

SIZES = (5, 10, 15, 25, 50, 75, 100, 125, 150, 200)
LOADINGS = get_args(Loading)
POLICIES: list[tuple[str, dict[str, Any]]] = [
    *(("fixed-quantity", {"fraction": tenths / 10}) for tenths in range(1, 10)),
    ("order-up-to", {}),
    ("oracle-quantity", {}),
    *(("reorder-point", {"reorder_rule": "fraction", "fraction": share}) for share in (0.25, 0.5, 0.75)),
    ("reorder-point", {"reorder_rule": "mean"}),
    *(("reorder-point", {"service_level": level}) for level in (0.95, 0.98, 0.99)),
    ("oracle-reorder-point", {}),
]
UNTIL_IT_STALLS = Budget(iterations=10**9)


def load(path: Path) -> Problem:
    """All 20 periods with their true demand.

    Only the oracles read a day's demand before it happens. The others see the stock that it leaves and the 50 periods
    of history, so solving this problem once is the same as playing it day by day.
    """
    scenario = load_dirp(path)
    terms = scenario.terms
    assert terms is not None
    history, demand = np.split(scenario.demand.transpose(1, 2, 0), [scenario.history_days], axis=2)
    supply = terms.production[None].copy()
    supply[0, 0] += terms.depot_stock
    return replace(
        network_problem(scenario.network, scenario.played[0], demand, stock=terms.opening_stock),
        usual_demand=history.mean(axis=2),
        usual_deviation=history.std(axis=2, ddof=1),
        holding_cost=terms.holding_cost,
        shortage_cost=terms.shortage_cost,
        supply=supply,
        supply_keeps=True,
        depot_holding_cost=np.array([terms.depot_holding_cost]),
        open_ended=False,
    )


def total_and_lost(problem: Problem, name: str, options: dict[str, Any], iterations: int) -> tuple[float, float]:
    solver, preset = ORACLES.get(name, (name, {}))
    evaluation = evaluate(problem, registry.find(solver, options | preset)(problem, Budget(iterations=iterations)))
    if not evaluation.feasible:
        raise SystemExit(f"{name} {options}: {evaluation.violations[0]}")
    return evaluation.total, float(evaluation.shortage.sum())


def policy_study(problems: list[Problem], iterations: int) -> None:
    idle, idle_lost = np.array([total_and_lost(problem, "none", {}, iterations) for problem in problems]).T
    print("Lost sales when nothing is delivered:", ", ".join(f"{lost:,.0f}" for lost in idle_lost))
    print("\nMean saving over delivering nothing (in brackets, lost sales as a share of the total cost):\n")
    _header(["policy", *LOADINGS])
    for name, options in POLICIES:
        cells = []
        for loading in LOADINGS:
            runs = [total_and_lost(problem, name, options | {"loading": loading}, iterations) for problem in problems]
            total, lost = np.array(runs).T
            cells.append(f"{np.mean(1 - total / idle):.1%} ({np.mean(lost / total):.1%})")
        _row([" ".join([f"`{name}`", *(f"{key}={value}" for key, value in options.items())]), *cells])


def router_study(problems: list[Problem]) -> None:
    routers: dict[str, dict[str, Any]] = {"pyvrp": {}, "savings": {"router": "savings"}}
    routers |= {f"ga, {name}": {"router": "ga", "selection": name} for name in get_args(Selection)}
    print("\nOne tour through all retailers: its length over PyVRP's (in brackets, CPU seconds):\n")
    _header(["retailers", "PyVRP's length", *routers])
    for problem in problems:
        km, seconds = [], []
        for choice in routers.values():
            started = time.process_time()
            (tour,) = route_day(problem, 0, np.ones(problem.num_retailers), UNTIL_IT_STALLS, **choice)
            seconds.append(time.process_time() - started)
            km.append(drive(problem, tour).km)
        cells = [f"{length / km[0] - 1:+.1%} ({spent:.1f})" for length, spent in zip(km, seconds, strict=True)]
        _row([str(problem.num_retailers), f"{km[0]:,.0f}", *cells])


def _header(names: Sequence[str]) -> None:
    _row(names)
    _row(["---"] * len(names))


def _row(cells: Iterable[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds dirp-N-20-1.dat")
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, metavar="N")
    parser.add_argument("--iterations", type=int, default=10, help="of PyVRP for each day of the policy study")
    parser.add_argument("--only", choices=("policies", "routers"), help="one of the two studies")
    arguments = parser.parse_args()
    problems = [load(arguments.folder / f"dirp-{size}-20-1.dat") for size in arguments.sizes]
    if arguments.only != "routers":
        policy_study(problems, arguments.iterations)
    if arguments.only != "policies":
        router_study(problems)


if __name__ == "__main__":
    main()
