"""Solve a case, audit the solution, and write it out."""

import json
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from schemas.errors import InputError
from schemas.instances.dimacs import dimacs_layout
from schemas.instances.vrplib_file import vrplib_layout
from schemas.plan import Breach
from service.core.planning.breaches import breaches
from service.simulation.offline.cases import Case
from solvers import registry
from solvers.model.budget import Budget
from solvers.model.evaluator import Evaluation, evaluate
from solvers.model.problem import Problem
from solvers.model.schedule import schedule
from solvers.model.solution import Infeasible, Solution, TruckDay, truck_days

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

    def as_vrplib(self) -> str:
        vehicles = self.case.vrplib_vehicles or []
        routes = {
            vehicles[kind][number]: [stop + 1 for stop in trips[0].stops]
            for kind, number, trips in truck_days(self.solution.routes[0])
        }
        return vrplib_layout(routes, sum(map(len, vehicles)), self.evaluation.total)

    def as_text(self) -> str:
        """In the layout that goes with the case's file."""
        if self.case.vrplib_vehicles is not None:
            return self.as_vrplib()
        return self.as_dimacs() if self.case.is_dimacs else json.dumps(self.as_document(), indent=1) + "\n"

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
            days.append(
                {"day": day + 1, "routes": [route for truck in truck_days(routes) for route in self._trips(truck, day)]}
            )
            if (direct := self.solution.direct) is not None:
                served = direct[:, :, day].sum(axis=1).nonzero()[0]
                days[-1]["direct"] = {self.case.retailers[stop]: self._items(direct[stop, :, day]) for stop in served}
        document = {"schema_version": 1, **self.summary(), "days": days}
        if self.case.problem.floor is not None:
            document["breaches"] = [breach.model_dump(mode="json") for breach in self.breaches]
        return document

    @cached_property
    def breaches(self) -> list[Breach]:
        network = self.case.network
        return [] if network is None else breaches(network, self.case.problem, self.solution, self.evaluation)

    def _trips(self, truck: TruckDay, day: int) -> Iterator[dict[str, Any]]:
        case, vehicle_type = self.case, self.case.vehicle_types[truck.vehicle_type]
        for route, trip in zip(truck.trips, schedule(case.problem, day, truck).trips, strict=True):
            drops = route.drops(self.solution.quantities[:, :, day])
            yield {
                "vehicle_type": vehicle_type,
                "vehicle": f"{vehicle_type}-{truck.truck + 1}",
                "distance_km": round(trip.km, 2),
                "load": round(float(drops.sum(axis=0) @ case.problem.volume), 2),
                "departure_minute": round(trip.departure, 1),
                "return_minute": round(trip.back, 1),
                "breaks": [{"minute": round(start, 1), "minutes": round(length, 1)} for start, length in trip.breaks],
                "stops": [
                    {"retailer": case.retailers[stop], "minute": round(minute, 1), "items": self._items(drop)}
                    for stop, minute, drop in zip(route.stops, trip.arrivals, drops, strict=True)
                ],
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
        solution = _keeping_floors(case.problem, lambda problem: solve(problem, budget, seed))
    except Infeasible as cause:
        raise Infeasible(cause.describe(case.names)) from None
    seconds = time.perf_counter() - started
    evaluation = evaluate(case.problem, solution)
    if evaluation.violations:
        raise Infeasible(f"the plan of {solver} fails on {evaluation.violations[0].with_place().describe(case.names)}")
    return Answer(case, solver, solution, evaluation, seconds)


def _keeping_floors(problem: Problem, solve: Callable[[Problem], Solution]) -> Solution:
    """Where shortage is forbidden, floors are tried as a rule, then as a cost, and are given up last."""
    if problem.floor is None or problem.shortage_cost is not None:
        return solve(problem)
    # Under the least of floors, a lost sale costs more than any other breach.
    attempts = [replace(problem, floor=np.maximum(problem.floor, 1e-6), shortage_cost=np.zeros_like(problem.stock))]
    if (problem.floor == problem.floor[:, :, :1]).all():
        attempts.insert(0, replace(problem, min_stock=problem.floor[:, :, 0], floor=None))
    for attempt in attempts:
        with suppress(Infeasible):
            if evaluate(problem, solution := solve(attempt)).feasible:
                return solution
    return solve(replace(problem, floor=None))
