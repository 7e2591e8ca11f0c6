"""Who goes short under a plan, and why."""

import copy
import datetime as dt
from functools import cached_property

import numpy as np

from schemas.plan import Cut, RunOut, Unserved, UnservedReason
from service.core.planning.overrides import OverriddenProblem
from service.core.planning.problems import delivery_days, depot_is_open
from solvers.model.arrays import TOLERANCE, Flags, Floats
from solvers.model.evaluator import Evaluation, supply_left
from solvers.model.rationing import cases_up, days_to_cover, demand_over
from solvers.model.shelves import Shelves
from solvers.model.solution import Solution
from solvers.model.trips import drive
from solvers.repair import first_day_need
from solvers.routing.day import can_reach
from solvers.routing.insertion import Timetable

_NOTICEABLE_UNITS = 0.5
_RUN_OUT_SHARE = 0.1  # of a day's demand lost, from which a shelf counts as running out


class Shortfalls:
    def __init__(self, overridden: OverriddenProblem, solution: Solution, served: set[str]) -> None:
        problem, solution = overridden.given or (overridden.problem, solution)
        self._overridden, self._problem, self._solution, self._served = overridden, problem, solution, served
        self._request, self._network = overridden.request, overridden.request.network
        self._lacking = np.maximum(demand_over(problem, days_to_cover(problem, 0)) - problem.stock, 0)
        self._lacking[self._lacking < _NOTICEABLE_UNITS] = 0
        self._room = Shelves(problem).room()
        self._supply_gone = supply_left(problem, solution)[:, 0] + TOLERANCE < problem.case_pack

    def unserved(self) -> list[Unserved]:
        """Retailers without a delivery that will not last until the next possible one, or that the dispatcher named."""
        overrides, unserved = self._overridden.overrides, []
        named = {*overrides.skip, *overrides.force}
        left_out = self._lacking.any(axis=1) | self._problem.must_visit
        left_out[[row for name, row in self._overridden.rows.items() if name in named]] = True
        for row in np.flatnonzero(left_out & ~self._request.confirmed_deliveries.any(axis=1)).tolist():
            retailer = self._network.retailers[row].id
            if retailer not in self._served:
                reason, detail = self._why(row, retailer)
                lacking = zip(self._overridden.columns, self._lacking[row].tolist(), strict=True)
                short = {product: round(units, 1) for product, units in lacking if units}
                unserved.append(Unserved(retailer=retailer, reason=reason, detail=detail, short=short))
        return unserved

    def _why(self, row: int, retailer: str) -> tuple[UnservedReason, str]:
        """The first obstacle, from the one that nothing could remove to the solver's own judgement."""
        overrides = self._overridden.overrides
        if retailer in overrides.skip:
            return "skipped", "the dispatcher skipped it"
        if not depot_is_open(self._network, self._request.date):
            return "no_delivery_day", "the depot is closed that day"
        if not self._takes_delivery[row] and retailer not in overrides.force:
            return "no_delivery_day", "it takes no delivery that day"
        if self._problem.fleet.num_types and not (self._reachable[row] and self._problem.deliverable[row, 0]):
            return "unreachable", "no truck can reach it within its window and be back in time"
        needed = np.minimum(cases_up(self._problem, self._lacking[row]), self._room[row])
        if self._lacking[row].any() and not needed.any():
            return "no_shelf_space", "no whole case of what it lacks is sure to fit on its shelf"
        if needed.any() and not needed[~self._supply_gone].any():
            return "supply_short", "the depot has none left of what it lacks"
        return self._why_no_truck(row, needed * ~self._supply_gone)

    def _why_no_truck(self, row: int, needed: Floats) -> tuple[UnservedReason, str]:
        problem = self._problem
        cost = self._cost_of_adding(row, min(float(needed @ problem.volume), problem.fleet.capacity.max(initial=0)))
        if cost is None:
            return "fleet_full", "no truck has the space and the time for it"
        margin = (
            0 if problem.shortage_cost is None else np.minimum(self._lacking[row], needed) @ problem.shortage_cost[row]
        )
        if cost > margin:
            return "not_worth_the_trip", f"the stop would cost {cost:.2f} to save {margin:.2f} of margin"
        return "solver_choice", f"a truck could call for {cost:.2f}, but the solver did not send one"

    def _cost_of_adding(self, row: int, load: float) -> float | None:
        before = self._timetable
        if before.spare.max(initial=-1) + TOLERANCE < load:
            return None
        trial = copy.copy(before)
        vars(trial).update({name: part.copy() for name, part in vars(before).items() if hasattr(part, "copy")})
        if (truck := trial.insert(row, load)) is None:
            return None
        was = before.trucks[truck]
        return drive(self._problem, trial.trucks[truck]).cost - (drive(self._problem, was).cost if was.stops else 0)

    @cached_property
    def _timetable(self) -> Timetable:
        problem, solution = self._problem, self._solution
        return Timetable(
            problem, problem.fleet.count[0], solution.routes[0], solution.quantities[:, :, 0] @ problem.volume
        )

    @cached_property
    def _reachable(self) -> Flags:
        return np.asarray(can_reach(self._problem).any(axis=1))

    @cached_property
    def _takes_delivery(self) -> Flags:
        return delivery_days(self._network, [self._request.date])[:, 0]

    def cuts(self) -> list[Cut]:
        """What falls short of need, for each product that the supply does not stretch to."""
        problem, delivered = self._problem, self._solution.delivered[:, :, 0]
        if np.isinf(problem.supply[:, 0]).all():
            return []
        needed = first_day_need(problem)
        short = self._supply_gone | (needed.sum(axis=0) > problem.supply[:, 0] + TOLERANCE)
        return [
            Cut(
                retailer=self._network.retailers[row].id,
                product=self._network.products[column].id,
                needed=int(needed[row, column]),
                delivered=int(delivered[row, column]),
                cut=int(needed[row, column] - delivered[row, column]),
            )
            for row, column in np.argwhere((needed > delivered) & short).tolist()
        ]

    def run_outs(self, evaluation: Evaluation) -> list[RunOut]:
        lost = evaluation.lost_units
        runs_out = lost >= np.maximum(_RUN_OUT_SHARE * self._problem.demand, _NOTICEABLE_UNITS)
        found = []
        for row in np.flatnonzero(runs_out.any(axis=(1, 2))).tolist():
            day = int(runs_out[row].any(axis=0).argmax())
            product = self._network.products[int((lost[row, :, day] * runs_out[row, :, day]).argmax())]
            date = self._request.date + dt.timedelta(days=day)
            found.append(RunOut(retailer=self._network.retailers[row].id, product=product.id, date=date))
        return sorted(found, key=lambda run_out: run_out.date)
