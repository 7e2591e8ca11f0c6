"""Lot sizes: the exact solver against the known optima and the paper's GA, and its time on many products.

python -m benchmarks.lots ITEMS.csv     # Table 1 of Pasandideh et al., in the columns of `milkrun lots`
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from solvers.papers.lots import Items, LotProblem, cost_without_vmi, solve_exact, solve_genetic

# For the first n products of Table 1 under the paper's limits; primal and dual values agree.
OPTIMA = {3: 24.4203, 5: 38.6711, 8: 75.3917, 10: 95.5822, 17: 176.0646, 20: 213.8612}


def compare(table: np.ndarray, runs: int) -> float:
    """Print the table and return the largest distance from an optimum."""
    print(f"| products | optimum | exact | GA, best of {runs} | GA above optimum | without vendor management |")
    print("|---:" * 6 + "|")
    worst = 0.0
    for products, optimum in OPTIMA.items():
        problem = LotProblem(Items(*table[:products].T), 0.3, 3, space=100_000, orders=60, budget=470_000)
        exact = solve_exact(problem).cost(problem)
        genetic = min(solve_genetic(problem, seed).cost(problem) for seed in range(runs))
        print(
            f"| {products} | {optimum} | {exact:.4f} | {genetic:.4f} | {genetic / optimum - 1:.1%} "
            f"| {cost_without_vmi(problem):.4f} |"
        )
        worst = max(worst, abs(exact - optimum))
    return worst


def tight_problem(products: int) -> LotProblem:
    """Random products, under limits that lots of another shape only just meet, so that all of them bind."""
    rng = np.random.default_rng(0)
    demand = rng.uniform(100, 1000, products)
    costs = rng.uniform(1, [[5], [5], [30], [4]], (4, products))
    problem = LotProblem(Items(demand, demand * rng.uniform(1.01, 3, products), *costs), 0.3, 3)
    weight = problem.idle_share * problem.items.space * 10 + problem.items.unit_cost
    space, orders, budget = problem.usage(np.sqrt(300 * demand / weight))
    return replace(problem, space=space, orders=orders * 1.001, budget=budget)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("items", type=Path)
    parser.add_argument("--runs", type=int, default=10, help="of the GA")
    parser.add_argument("--products", type=int, default=10_000)
    arguments = parser.parse_args()
    worst = compare(np.loadtxt(arguments.items, delimiter=",", skiprows=1)[:, 1:], arguments.runs)
    problem, started = tight_problem(arguments.products), time.perf_counter()
    prices = solve_exact(problem).shadow_prices or {}
    seconds, binding = time.perf_counter() - started, sum(price > 0 for price in prices.values())
    print("\n| figure | measured | must reach |\n|---|---:|---|")
    print(f"| exact solver from the optimum, worst | {worst:.1e} | 1e-4 |")
    print(f"| {arguments.products:,} products, {binding} limits binding | {seconds:.3f} s | under 1 s |")
    sys.exit(worst > 1e-4 or seconds >= 1)


if __name__ == "__main__":
    main()
