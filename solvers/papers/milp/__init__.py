"""`milp`: the exact model of Park, Yoo and Park (2016) on HiGHS, started from a `park-ga` plan."""

import math
from dataclasses import dataclass, replace

from solvers.model.budget import Budget, Meter
from solvers.model.evaluator import evaluate
from solvers.model.problem import Problem
from solvers.model.solution import Infeasible, Solution
from solvers.papers import park
from solvers.papers.safety_stock import with_safety_stock
from solvers.repair import enforce

__all__ = ["Options", "solve", "warm_up"]

START_SHARE = 0.4  # of the time, at most, for the first plan
ARCS_A_SECOND = 10_000  # HiGHS reads its clock too seldom on a larger model to keep a time limit
MAX_ARCS = 200_000


@dataclass(frozen=True)
class Options:
    gap: float = 1e-6  # stop once the plan is proved within this share of the least cost
    safety_factor: float = park.DEFAULTS.safety_factor

    def __post_init__(self) -> None:
        if not 0 <= self.gap <= 1:
            raise ValueError("gap must lie between 0 and 1")
        park.Options(safety_factor=self.safety_factor)


DEFAULTS = Options()


def solve(
    problem: Problem, budget: Budget, seed: int = 0, initial: Solution | None = None, options: Options = DEFAULTS
) -> Solution:
    """`notes` gives `status` (optimal, stopped, too_large), and `bound` and `gap` once HiGHS has a bound.

    Under a forecast they refer to the problem that is solved: mean demand above a safety stock.
    """
    from solvers.papers.milp.model import Model, count_arcs

    meter = budget.start()
    if not problem.demand.size or not problem.fleet.num_types:
        return Solution.empty(problem)
    sure = problem if problem.scenarios is None else with_safety_stock(problem, options.safety_factor)
    if count_arcs(problem) > min(MAX_ARCS, ARCS_A_SECOND * meter.seconds_left):
        return replace(enforce(problem, park.solve(sure, budget, seed)), notes={"status": "too_large"})

    plans = [park.solve(sure, replace(budget, seconds=budget.seconds * START_SHARE), seed)]
    if initial is not None and initial.quantities.shape == problem.demand.shape and _is_valid(sure, initial):
        plans.append(initial)
    start = min(plans, key=lambda plan: _rank(sure, plan))
    model = Model(sure)
    outcome = model.program.solve(_with_reserve(meter), seed, options.gap, model.start_from(start))
    if outcome.infeasible and problem.shortage_cost is None:
        raise Infeasible("HiGHS proved that trucks, shelves and supply cannot keep every retailer in stock")
    if outcome.values is not None:
        plans.append(enforce(sure, model.solution(outcome.values)))
    best = min(plans, key=lambda plan: _rank(sure, plan))
    bound = -math.inf if outcome.infeasible else outcome.bound
    return replace(enforce(problem, best), notes=_notes(sure, best, bound))


def warm_up() -> None:
    import solvers.papers.milp.model  # noqa: F401

    park.warm_up()


def _with_reserve(meter: Meter) -> Meter:
    """HiGHS overruns a little, and its answer still has to be checked."""
    seconds = meter.budget.seconds
    return replace(meter, budget=replace(meter.budget, seconds=seconds - min(0.1 * seconds, 1)))


def _is_valid(problem: Problem, plan: Solution) -> bool:
    try:
        return evaluate(problem, plan).feasible
    except ValueError:
        return False


def _rank(problem: Problem, plan: Solution) -> tuple[int, float]:
    evaluation = evaluate(problem, plan)
    return len(evaluation.violations), evaluation.total


def _notes(problem: Problem, plan: Solution, bound: float) -> dict[str, str | float]:
    broken, cost = _rank(problem, plan)
    if not math.isfinite(bound):
        return {"status": "stopped"}
    if broken:
        return {"status": "stopped", "bound": bound}
    bound = min(max(bound, 0.0), cost)
    gap = (cost - bound) / cost if cost else 0.0
    return {"status": "optimal" if gap <= 2 * DEFAULTS.gap else "stopped", "bound": bound, "gap": gap}
