"""`park-ga`: the genetic algorithm of Park, Yoo and Park (2016) for inventory routing with lost sales."""

from solvers.model.budget import Budget
from solvers.model.problem import Fleet, Problem
from solvers.model.solution import Solution
from solvers.papers.park.options import Options
from solvers.papers.safety_stock import with_safety_stock
from solvers.repair import enforce

__all__ = ["Options", "solve", "warm_up"]

DEFAULTS = Options()


def solve(
    problem: Problem, budget: Budget, seed: int = 0, initial: Solution | None = None, options: Options = DEFAULTS
) -> Solution:
    """An iteration is a generation. The paper builds its population from nothing, so `initial` is not used."""
    from solvers.papers.park.evolution import Evolution

    meter = budget.start()
    if not (problem.demand.size and problem.fleet.count.any()):
        return Solution.empty(problem)
    best = Evolution(with_safety_stock(problem, options.safety_factor), options, seed).run(meter)
    return enforce(problem, best.solution())


def warm_up() -> None:
    fleet = Fleet.of(days=2, count=1, capacity=4)
    tiny = Problem.of(distance=1, demand=[[[1, 1]], [[1, 1]]], stock=0, shelf=2, fleet=fleet, shortage_cost=9)
    solve(tiny, Budget(iterations=1), options=Options(population=2, elite=1, crossover_rate=1, mutation_rate=1))
