"""`milp`, `park-ga` and `horizon` on the test problems of Park et al., with the paper's profit breakdown.

python -m benchmarks.park --jobs 2 --milp-results park-milp.json
"""

import argparse
import json
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

from solvers import registry
from solvers.model.budget import Budget
from solvers.model.solution import Route, Solution
from solvers.papers.park.instances import Breakdown, breakdown, example, profit_at_cost, study_problems

EXAMPLE = "25x14"
PROBLEMS = study_problems() | {EXAMPLE: example()}
SOLVERS = ("milp", "park-ga", "horizon")
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Run:
    name: str
    solver: str
    solution: Solution
    seconds: float

    @property
    def breakdown(self) -> Breakdown:
        return breakdown(PROBLEMS[self.name], self.solution)

    @property
    def profit(self) -> float:
        return self.breakdown.profit

    @property
    def ceiling(self) -> float | None:
        """The profit that HiGHS has proved no plan can exceed."""
        bound = self.solution.notes.get("bound")
        return None if bound is None else profit_at_cost(PROBLEMS[self.name], bound)


def run(task: tuple[str, str, Budget]) -> Run:
    name, solver, budget = task
    registry.warm_up(solver)
    solve, started = registry.find(solver), time.perf_counter()
    return Run(name, solver, solve(PROBLEMS[name], budget), time.perf_counter() - started)


def load_milp(path: Path | None) -> dict[tuple[str, str], Run]:
    """Whole plans are kept, so their profits are worked out again by today's evaluator."""
    if path is None or not path.exists():
        return {}
    stored = json.loads(path.read_text())
    if stored.get("version") != FORMAT_VERSION:
        sys.exit(f"{path}: not format version {FORMAT_VERSION}")
    runs = {}
    for name, kept in stored["runs"].items():
        routes = tuple(tuple(Route(kind, tuple(stops)) for kind, stops in day) for day in kept["routes"])
        runs[name, "milp"] = Run(
            name, "milp", Solution(routes, np.array(kept["units"]), kept["notes"]), kept["seconds"]
        )
    return runs


def save_milp(path: Path, runs: dict[tuple[str, str], Run]) -> None:
    def plain(kept: Run) -> dict[str, Any]:
        routes = [[astuple(route) for route in day] for day in kept.solution.routes]
        units = kept.solution.quantities.tolist()
        return {"routes": routes, "units": units, "notes": kept.solution.notes, "seconds": kept.seconds}

    stored = {kept.name: plain(kept) for kept in runs.values() if kept.solver == "milp"}
    path.write_text(json.dumps({"version": FORMAT_VERSION, "runs": stored}))


def best_profit(runs: dict[tuple[str, str], Run], name: str) -> float:
    return max(runs[name, solver].profit for solver in SOLVERS if (name, solver) in runs)


def percent_below(profit: float, best: float) -> float:
    return 100 * (best - profit) / best


def print_table(runs: dict[tuple[str, str], Run], names: list[str], solvers: list[str]) -> None:
    print(
        "| problem | solver | revenue | production | manufacturer's holding | space | retailers' holding "
        "| fixed transport | variable transport | profit | below best | profit bound | seconds |"
    )
    print("|---|---|" + "---:|" * 11)
    for name in names:
        for found in (runs[name, solver] for solver in solvers):
            parts = " | ".join(f"{part:,.0f}" for part in (*astuple(found.breakdown), found.profit))
            proved = found.solution.notes.get("status") == "optimal"
            bound = "optimal" if proved else "" if found.ceiling is None else f"{found.ceiling:,.0f}"
            gap = percent_below(found.profit, best_profit(runs, name))
            print(f"| {name} | {found.solver} | {parts} | {gap:.2f}% | {bound} | {found.seconds:.1f} |")


def targets(runs: dict[tuple[str, str], Run], names: list[str]) -> list[tuple[str, str, str, bool | None]]:
    """Figure, measured value, target, and whether it is met; None where these runs cannot tell."""
    ga, horizon = [runs[name, "park-ga"] for name in names], [runs[name, "horizon"] for name in names]
    gap = mean(percent_below(found.profit, best_profit(runs, found.name)) for found in ga)
    slowest = max((found.seconds for found in ga if found.name.startswith("12x12")), default=None)
    wins = sum(ours.profit >= theirs.profit - 1e-6 for ours, theirs in zip(horizon, ga, strict=True))
    proved = [name for name in names if runs[name, "milp"].solution.notes.get("status") == "optimal"]
    worst = max((percent_below(runs[n, "horizon"].profit, runs[n, "milp"].profit) for n in proved), default=None)
    return [
        ("`park-ga` below the best known, mean", f"{gap:.2f}%", "at most 3.2%", gap <= 3.2),
        (
            "`park-ga` at 12 x 12, slowest",
            "not run" if slowest is None else f"{slowest:.1f} s",
            "under 5 s",
            None if slowest is None else slowest < 5,
        ),
        ("`horizon` at least as good as `park-ga`", f"{wins} of {len(names)}", "all", wins == len(names)),
        (
            f"`horizon` below the {len(proved)} proved optima, worst",
            "none proved" if worst is None else f"{worst:.3f}%",
            "at most 0.1%",
            None if worst is None else worst <= 0.1,
        ),
    ]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=PROBLEMS, default=list(PROBLEMS), metavar="PROBLEM")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--milp-seconds", type=float, default=5)
    parser.add_argument("--horizon-seconds", type=float, default=2)
    parser.add_argument("--milp-results", type=Path, help="results in this file are reused, and new ones added")
    parser.add_argument("--jobs", type=int, default=1)
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    names, solvers = arguments.only, arguments.solvers
    budgets = {
        "milp": Budget(arguments.milp_seconds),
        "park-ga": Budget(iterations=100),
        "horizon": Budget(arguments.horizon_seconds),
    }
    runs = load_milp(arguments.milp_results)
    tasks = [(name, solver, budgets[solver]) for name in names for solver in solvers if (name, solver) not in runs]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for done in pool.map(run, tasks):
            runs[done.name, done.solver] = done
            print(f"{done.name} {done.solver}: {done.profit:,.0f}", file=sys.stderr)
            if arguments.milp_results and done.solver == "milp":
                save_milp(arguments.milp_results, runs)
    print_table(runs, names, solvers)
    studied = [name for name in names if name != EXAMPLE]
    if studied and set(solvers) == set(SOLVERS):
        checks = targets(runs, studied)
        print("\n| figure | measured | must reach | met |\n|---|---:|---|---|")
        for figure, measured, target, met in checks:
            print(f"| {figure} | {measured} | {target} | {'not tested' if met is None else 'yes' if met else 'NO'} |")
        sys.exit(any(met is not None and not met for *_, met in checks))


if __name__ == "__main__":
    main()
