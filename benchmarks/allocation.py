"""Borade and Sweeney's seven methods on generated cases of the paper's size, with its measures and MAPPAC ranks.

The paper's data tables are not available. Orders, places and prices are drawn here; its totals are kept.
"""

import argparse
import sys
from dataclasses import asdict
from typing import get_args

import numpy as np

from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Fleet, Problem
from solvers.model.rationing import whole
from solvers.papers import allocation
from solvers.papers.allocation.measures import Prices, measure
from solvers.papers.ranking import mappac
from solvers.repair import first_day_need

RETAILERS, DEMAND, SUPPLY = 50, 24_741, 18_000
MUST_SERVE, MUST_SHIP = 49, 0.995
PRICES = Prices(
    retail=1.5,
    wholesale=1.2,
    retailer_order=5,
    retailer_holding=0.02,
    manufacturing=0.6,
    supplier_order=3,
    shipping=0.03,
    supplier_holding=0.05,
    stock_out=0.1,
)
PAPER = {
    "simple": "37 / 71.2%",
    "maximum-usage": "31 / 69.9%",
    "lifo": "38 / 71.5%",
    "fifo": "37 / 70.3%",
    "equal-priority": "48 / 70.2%",
    "fuzzy": "41 / 71.9%",
    "ga": "49 / 72.3%",
}
# Measure: its format, and whether more is better.
CRITERIA = {
    "served": (".1f", True),
    "served_in_full": (".1f", True),
    "fill": (".1%", True),
    "mean_service": (".1%", True),
    "retailer_profit": (",.0f", True),
    "supplier_profit": (",.0f", True),
    "bullwhip": (".2f", False),
    "km": (".0f", False),
    "truck_use": (".1%", True),
    "volume_per_km": (".1f", True),
}


def generate_case(seed: int) -> Problem:
    """One short day. What is left on each shelf decides who ran low first."""
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(100, 900, RETAILERS)
    orders = whole(sizes * DEMAND / sizes.sum())[:, None]
    stock = np.floor(orders * rng.uniform(0, 0.5, orders.shape))
    places = np.vstack([(0, 0), rng.uniform(-25, 25, (RETAILERS, 2))])
    return Problem.of(
        distance=np.linalg.norm(places[:, None] - places, axis=2),
        demand=(orders + stock)[:, :, None],
        stock=stock,
        shelf=2 * orders,
        fleet=Fleet.of(days=1, count=6, capacity=[4000], fixed_cost=40),
        usual_deviation=orders * rng.uniform(0.1, 0.4, orders.shape),
        holding_cost=PRICES.retailer_holding,
        shortage_cost=PRICES.retail - PRICES.manufacturing,
        supply=SUPPLY,
    )


def run(method: allocation.Method, seed: int) -> dict[str, float]:
    problem = generate_case(seed)
    solution = allocation.solve(problem, Budget(iterations=1000), seed, options=allocation.Options(method=method))
    if violations := evaluate(problem, solution).violations:
        sys.exit(f"{method}, case {seed}: {violations[0]}")
    wanted, granted = first_day_need(problem), solution.quantities[:, :, 0]
    measures = asdict(measure(problem, wanted, granted, solution.routes[0], PRICES))
    return measures | {"shipped": granted.sum() / SUPPLY, "least_fill": (granted / wanted).min()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=30)
    cases = range(parser.parse_args().cases)
    runs = {method: [run(method, seed) for seed in cases] for method in get_args(allocation.Method)}
    means = [[np.mean([case[name] for case in results]) for name in CRITERIA] for results in runs.values()]
    ranks = mappac(means, [more_is_better for _, more_is_better in CRITERIA.values()]).rank

    print("| method | paper: served / fill |", " | ".join(CRITERIA).replace("_", " "), "| MAPPAC rank |")
    print("|---" * (len(CRITERIA) + 3) + "|")
    for method, row, rank in zip(runs, means, ranks, strict=True):
        figures = " | ".join(format(value, layout) for value, (layout, _) in zip(row, CRITERIA.values(), strict=True))
        print(f"| `{method}` | {PAPER[method]} | {figures} | {rank} |")

    served, shipped, fill = (min(case[name] for case in runs["ga"]) for name in ("served", "shipped", "least_fill"))
    print(f"\n| `ga`, worst of {len(cases)} cases | measured | must reach |\n|---|---|---|")
    print(f"| retailers served | {served} | {MUST_SERVE} |")
    print(f"| share of supply shipped | {shipped:.2%} | {MUST_SHIP:.1%} |")
    print(f"| smallest share of an order delivered | {fill:.1%} | |")
    sys.exit(served < MUST_SERVE or bool(shipped < MUST_SHIP))


if __name__ == "__main__":
    main()
