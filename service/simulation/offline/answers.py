"""Solve a case, audit the solution, and write it out."""

import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

from schemas.errors import InputError
from schemas.instances.dimacs import dimacs_layout
from service.simulation.offline.cases import Case
from solvers import registry
from solvers.model.budget import Budget
from solvers.model.evaluator import Evaluation, evaluate
from solvers.model.solution import Infeasible, Route, Solution
from solvers.model.trips import drive

DEFAULT_SOLVER = "horizon"


@dataclass(frozen=True, eq=False)
class Answer:
    case: Case
    solver: str
    solution: Solution
    evaluation: Evaluation
    seconds: float

    def as_dimacs(self) -> str:
        units, costs = self.solution.quantities[:, 0], self.evaluation
        days = [
            [[(stop + 1, int(units[stop, day])) for stop in route.stops] for route in routes]
            for day, routes in enumerate(self.solution.routes)
        ]
        vehicles = int(self.case.problem.fleet.count[0, 0])
        return dimacs_layout(
            days, vehicles, costs.transport.sum(), costs.holding.sum(), costs.depot_holding.sum(), self.seconds
        )

    def summary(self) -> dict[str, Any]:
        costs = self.evaluation
        parts = {
            "total": costs.total,
            "transport": costs.transport.sum(),
            "holding": (costs.holding + costs.depot_holding).sum(),
            "lost": costs.shortage.sum(),
            "waste": costs.waste.sum(),
            "seconds": self.seconds,
        }
        return {"solver": self.solver} | {part: round(float(value), 2) for part, value in parts.items()}

    def as_document(self) -> dict[str, Any]:
        days = []
        for day, routes in enumerate(self.solution.routes):
            days.append({"day": day + 1, "routes": [self._route(route, day) for route in routes]})
            if (direct := self.solution.direct) is not None:
                served = direct[:, :, day].sum(axis=1).nonzero()[0]
                days[-1]["direct"] = {self.case.retailers[stop]: self._items(direct[stop, :, day]) for stop in served}
        return {"schema_version": 1, **self.summary(), "days": days}

    def _route(self, route: Route, day: int) -> dict[str, Any]:
        trip, units = drive(self.case.problem, route), self.solution.quantities[:, :, day]
        stops = [
            {"retailer": self.case.retailers[stop], "minute": round(minute, 1), "items": self._items(units[stop])}
            for stop, minute in zip(route.stops, trip.arrivals, strict=True)
        ]
        return {
            "vehicle_type": self.case.vehicle_types[route.vehicle_type],
            "distance_km": round(trip.km, 2),
            "load": round(float(units[list(route.stops)].sum(axis=0) @ self.case.problem.volume), 2),
            "stops": stops,
        }

    def _items(self, units: Any) -> dict[str, int]:
        return {product: int(count) for product, count in zip(self.case.products, units, strict=True) if count}


def solve_case(
    case: Case,
    solver: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int = 1,
    stoppable: Callable[[], AbstractContextManager[Callable[[], bool] | None]] = nullcontext,
    place: str = "",
) -> Answer:
    """Solve with the case's own settings where none is given. Raises InputError, also if no plan is feasible.

    `stoppable` is entered once the solver is compiled, and gives a function that says when to stop early.
    """
    planning = case.planning
    name = solver or planning.solver
    options = planning.options if name == planning.solver else None
    name = DEFAULT_SOLVER if name == "auto" else name
    try:
        registry.find(name, options)
        if time_limit is None:
            time_limit, iterations = planning.time_limit_s, iterations or planning.iterations
        budget = Budget(time_limit, iterations, threads)
    except ValueError as error:
        raise InputError("", str(error)) from None
    registry.warm_up(name)
    try:
        with stoppable() as cancelled:
            budget = Budget(budget.seconds, iterations, threads, cancelled)
            return answer(case, name, budget, planning.seed if seed is None else seed, options)
    except Infeasible as cause:
        raise InputError(place, f"no feasible plan: {cause}") from None


def answer(case: Case, solver: str, budget: Budget, seed: int, options: Mapping[str, Any] | None = None) -> Answer:
    """Raises Infeasible, in the case's own ids, unless the solution passes the evaluator."""
    solve = registry.find(solver, options)
    registry.warm_up(solver)
    started = time.perf_counter()
    try:
        solution = solve(case.problem, budget, seed)
    except Infeasible as cause:
        raise Infeasible(case.in_own_words(str(cause))) from None
    seconds = time.perf_counter() - started
    evaluation = evaluate(case.problem, solution)
    if evaluation.violations:
        raise Infeasible(f"the plan of {solver} fails on {case.in_own_words(str(evaluation.violations[0]))}")
    return Answer(case, solver, solution, evaluation, seconds)
