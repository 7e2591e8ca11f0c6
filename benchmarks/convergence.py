"""How near `horizon` comes in 5 s to its own cost at 100 s, and what a second thread gains.

python -m benchmarks.convergence

The depot has 300 retailers, 20 products, 7 days, two types of truck and windows.
"""

import argparse
import sys
from dataclasses import replace

import numpy as np

from benchmarks.scale import DAYS, depot
from solvers import registry
from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Fleet, Problem

RETAILERS = 300
MOST = 1.02


def mixed_depot(seed: int) -> Problem:
    problem, random = depot(RETAILERS, uncertain=False), np.random.default_rng(seed)
    large, opens = problem.fleet, random.choice([0, 0, 60, 180], RETAILERS)
    fleet = Fleet.of(
        days=DAYS,
        count=large.count * [2, 1],
        capacity=large.capacity * [0.45, 1],
        fixed_cost=large.fixed_cost * [0.55, 1],
        cost_per_km=large.cost_per_km * [0.65, 1],
        max_minutes=540,
    )
    window = np.column_stack([opens, opens + random.choice([180, 300, 420], RETAILERS)]).astype(float)
    return replace(problem, fleet=fleet, windows=None, window=window)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--long", type=float, default=100, help="seconds")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    registry.warm_up("horizon")
    problem, costs = mixed_depot(args.seed), []
    print("seconds,threads,cost,ratio")
    for budget in (Budget(args.long), Budget(5), Budget(5, threads=2)):
        evaluation = evaluate(problem, registry.find("horizon")(problem, budget, args.seed))
        if evaluation.violations:
            raise ValueError(evaluation.violations[0])
        costs.append(evaluation.total)
        print(f"{budget.seconds:g},{budget.threads},{costs[-1]:.0f},{costs[-1] / costs[0]:.4f}", flush=True)
    sys.exit(costs[1] / costs[0] > MOST)


if __name__ == "__main__":
    main()
