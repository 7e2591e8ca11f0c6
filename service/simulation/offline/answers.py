"""Solve a case, audit the solution, and write it out."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from schemas.instances.dimacs import dimacs_layout
from service.simulation.offline.cases import Case
from solvers import registry
from solvers.model.budget import Budget
from solvers.model.evaluator import Evaluation, evaluate
from solvers.model.solution import Infeasible, Route, Solution
from solvers.model.trips import drive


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
