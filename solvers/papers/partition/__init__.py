"""`fixed-partition`: stable regions, each on its own route and interval, after Li, Chu and Chen (2011)."""

from dataclasses import replace

from solvers.model.budget import Budget
from solvers.model.problem import Fleet, Problem
from solvers.model.solution import Solution
from solvers.papers.partition.options import Options
from solvers.repair import enforce

__all__ = ["Options", "solve", "warm_up"]

DEFAULTS = Options()
DESIGN_SHARE = 0.85  # of the time limit; the rest is for loading the trucks


def solve(
    problem: Problem, budget: Budget, seed: int = 0, initial: Solution | None = None, options: Options = DEFAULTS
) -> Solution:
    """The design is in the solution's notes and is taken up again from those of `initial`.

    An iteration is a generation.
    """
    # These load Numba and SciPy, which the service does not need just to plan the warehouse.
    from solvers.papers.partition.design import revised_design
    from solvers.papers.partition.dispatch import Dispatcher
    from solvers.papers.partition.notes import from_notes, to_notes
    from solvers.papers.partition.steady_state import SteadyState

    meter = replace(budget, seconds=budget.seconds * DESIGN_SHARE).start()
    if not problem.demand.size or not problem.fleet.num_types:
        return Solution.empty(problem)
    steady = SteadyState(problem, options)
    regions = revised_design(steady, from_notes(problem, initial.notes) if initial else [], meter, seed)
    plan = Dispatcher(steady, regions).plan()
    return enforce(problem, replace(plan, notes=to_notes(problem, regions)))


def warm_up() -> None:
    fleet = Fleet.of(days=1, count=1, capacity=4)
    tiny = Problem.of(distance=1, demand=[[[1]], [[1]]], stock=0, shelf=2, fleet=fleet, shortage_cost=9)
    solve(tiny, Budget(iterations=1), options=Options(population=4, annealing_moves=1))
