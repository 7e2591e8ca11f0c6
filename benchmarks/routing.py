"""`horizon` beside PyVRP on one-day problems with fixed quantities, at equal time.

python -m benchmarks.routing --jobs 2
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from statistics import mean

import numpy as np

from solvers import registry
from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Fleet, Problem
from solvers.model.solution import Solution
from solvers.routing import route_day

KINDS = ("capacity", "windows", "mixed")
MOST_ABOVE = 1.0  # per cent, on average


def one_day(retailers: int, kind: str, seed: int) -> Problem:
    """Empty shelves that hold exactly the day's demand. `mixed` has windows, two truck types and one-way roads."""
    random = np.random.default_rng([seed, retailers, KINDS.index(kind)])
    places = random.uniform(0, 100, (retailers + 1, 2))
    places[0] = random.uniform(30, 70, 2)
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    loads = random.integers(5, 40, (retailers, 1))
    fleet = Fleet.of(days=1, count=retailers // 4, capacity=[250])
    opens = random.choice([0, 60, 120, 180], retailers)
    window = np.column_stack([opens, opens + random.choice([130, 180, 240], retailers)])
    if kind == "mixed":
        distance *= random.uniform(1, 1.25, distance.shape)
        fleet = Fleet.of(
            days=1,
            count=[retailers // 5, retailers // 25],
            capacity=[160, 320],
            fixed_cost=[40, 70],
            cost_per_km=[0.8, 1.1],
            max_minutes=[420, 480],
        )
    return Problem.of(
        distance=distance,
        coordinates=places,
        service_minutes=8,
        window=(0, np.inf) if kind == "capacity" else window,
        fleet=fleet,
        demand=loads[:, :, None],
        shelf=loads,
        stock=0,
    )


def costs(task: tuple[int, str, int, float]) -> tuple[float, float]:
    retailers, kind, seed, seconds = task
    problem, budget = one_day(retailers, kind, seed), Budget(seconds)
    ours: Solution = registry.find("horizon")(problem, budget, seed)
    routes = route_day(problem, 0, problem.demand[:, 0, 0], budget, seed, router="pyvrp", stop_early=False)
    evaluations = evaluate(problem, ours), evaluate(problem, replace(ours, routes=(routes,)))
    for evaluation in evaluations:
        if evaluation.violations:
            raise ValueError(f"{kind}, {retailers} retailers: {evaluation.violations[0]}")
    return evaluations[0].total, evaluations[1].total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sizes", type=int, nargs="+", default=[50, 100, 200, 500])
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()

    registry.warm_up("horizon")
    tasks = list(product(args.sizes, KINDS, [args.seed], [args.seconds]))
    gaps = []
    print("| retailers | kind | horizon | PyVRP | difference |\n|---:|---|---:|---:|---:|")
    with ProcessPoolExecutor(args.jobs) as pool:
        for (retailers, kind, *_), (ours, theirs) in zip(tasks, pool.map(costs, tasks), strict=True):
            gaps.append(100 * (ours / theirs - 1))
            print(f"| {retailers} | {kind} | {ours:,.1f} | {theirs:,.1f} | {gaps[-1]:+.2f}% |", flush=True)
    print(f"\nMean {mean(gaps):+.2f}%, worst {max(gaps):+.2f}%; the mean must be at most +{MOST_ABOVE:g}%.")
    sys.exit(mean(gaps) > MOST_ABOVE)


if __name__ == "__main__":
    main()
