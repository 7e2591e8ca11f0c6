"""`horizon` on large generated depots: time to a first plan, memory, and cost beside the policies.

python -m benchmarks.scale --jobs 2
"""

import argparse
import datetime as dt
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from service.core.planning.problems import network_problem
from service.simulation.demo.chain import RetailChain
from solvers import registry
from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Problem

PRODUCTS, DAYS, SCENARIOS = 20, 7, 24
POLICIES = ("reorder-point", "order-up-to", "fixed-quantity", "none")
TARGET_SIZE, TARGET_SECONDS, TARGET_MEGABYTES = 1000, 10, 2000


class Task(NamedTuple):
    retailers: int
    solver: str
    budget: Budget
    uncertain: bool = False


class Result(NamedTuple):
    seconds: float
    megabytes: float
    cost: float
    feasible: bool


def depot(retailers: int, uncertain: bool) -> Problem:
    """A week of a generated chain, with shelves a fifth to four fifths full."""
    chain, monday = RetailChain.generate(retailers, PRODUCTS), dt.date(2024, 1, 1)
    random = np.random.default_rng(0)
    demand = np.stack([chain.demand(monday + dt.timedelta(days=day)) for day in range(DAYS)], axis=2)
    stock = np.floor(chain.shelves * random.uniform(0.2, 0.8, (retailers, 1)))
    problem = replace(network_problem(chain.network, monday, demand, stock), open_ended=False)
    if not uncertain:
        return problem
    paths = np.stack([random.poisson(demand).astype(np.float32) for _ in range(SCENARIOS)], axis=3)
    return replace(problem, scenarios=paths, demand=paths.mean(axis=3, dtype=np.float64))


def run(task: Task) -> Result:
    problem = depot(task.retailers, task.uncertain)
    registry.warm_up(task.solver)
    started = time.perf_counter()
    solution = registry.find(task.solver)(problem, task.budget)
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    evaluation = evaluate(problem, solution)
    return Result(seconds, peak, evaluation.total, evaluation.feasible)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, TARGET_SIZE, 5000])
    parser.add_argument("--compare-at", type=int, default=TARGET_SIZE, help="retailers")
    parser.add_argument("--seconds", type=float, default=60, help="for each solver compared")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()

    first = [Task(n, "horizon", Budget(iterations=1), uncertain) for n in args.sizes for uncertain in (False, True)]
    compared = [Task(args.compare_at, solver, Budget(args.seconds)) for solver in ("horizon", *POLICIES)]
    # A process for each run, so that peak memory is its own.
    with ProcessPoolExecutor(args.jobs, max_tasks_per_child=1) as pool:
        pool.submit(registry.warm_up, "horizon").result()
        results = dict(zip([*compared, *first], pool.map(run, [*compared, *first]), strict=True))

    print("| retailers | demand | first plan | peak memory | feasible |\n|---:|---|---:|---:|---|")
    for task in first:
        result, demand = results[task], f"{SCENARIOS} scenarios" if task.uncertain else "known"
        used = f"{result.seconds:.1f} s | {result.megabytes:,.0f} MB"
        print(f"| {task.retailers:,} | {demand} | {used} | {result.feasible} |")
    ours = results[compared[0]]
    print("\n| solver | seconds used | cost | against horizon |\n|---|---:|---:|---:|")
    for task in compared:
        result = results[task]
        print(f"| {task.solver} | {result.seconds:.0f} | {result.cost:,.0f} | {result.cost / ours.cost:.2f} |")

    on_target = [results[task] for task in first if task.retailers == TARGET_SIZE]
    in_limits = all(result.seconds < TARGET_SECONDS and result.megabytes < TARGET_MEGABYTES for result in on_target)
    cheapest = all(results[task].cost > ours.cost for task in compared[1:])
    sys.exit(not (in_limits and cheapest and all(result.feasible for result in results.values())))


if __name__ == "__main__":
    main()
