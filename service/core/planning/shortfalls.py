"""Who goes short under a plan, and why."""

import datetime as dt
from functools import cached_property

import numpy as np

from schemas.fields import minutes_of
from schemas.plan import Cut, RunOut, Unserved, UnservedReason
from service.core.planning.overrides import OverriddenProblem
from service.core.planning.windows import DAY, LONGEST_ROUND_TRIP, delivery_days, depot_is_open, first_departure
from solvers.model.arrays import TOLERANCE, Flags, Ints
from solvers.model.evaluator import Evaluation, supply_left
from solvers.model.loads import carries, loads_of, raised_to_least_drop, within_truck
from solvers.model.rationing import cases_up, days_to_cover, demand_over
from solvers.model.reach import can_reach, in_time
from solvers.model.shelves import Shelves
from solvers.model.solution import Solution
from solvers.repair import first_day_need
from solvers.routing.roster import Roster

_NOTICEABLE_UNITS = 0.5
_RUN_OUT_SHARE = 0.1  # of a day's demand lost, from which a shelf counts as running out


class Shortfalls:
    def __init__(self, overridden: OverriddenProblem, solution: Solution, served: set[str]) -> None:
        problem = overridden.problem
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
        if not (self._problem.deliverable[row, 0] or self._takes_delivery[row] or retailer in overrides.force):
            return "no_delivery_day", "it takes no delivery that day"
        if retailer not in overrides.force and self._closed_on_arrival(row):
            return "no_delivery_day", "a truck would arrive after midnight, when it takes no delivery"
        if self._overridden.too_late[row] and self._reachable[row].any():
            return "unreachable", "it is too late in the day to reach it within its window"
        if self._problem.fleet.num_types and not (self._reachable[row].any() and self._problem.deliverable[row, 0]):
            return "unreachable", self._why_unreachable(row)
        needed = np.minimum(cases_up(self._problem, self._lacking[row]), self._room[row])
        if self._lacking[row].any() and not needed.any():
            return "no_shelf_space", "no whole case of what it lacks is sure to fit on its shelf"
        if needed.any() and not needed[~self._supply_gone].any():
            return "supply_short", "the depot has none left of what it lacks"
        return self._why_no_truck(row, needed * ~self._supply_gone)

    def _why_no_truck(self, row: int, needed: Ints) -> tuple[UnservedReason, str]:
        problem = self._problem
        drop = raised_to_least_drop(problem, 0, needed * (np.arange(len(self._room)) == row)[:, None], self._room)[row]
        if needed.any() and not drop.any():
            return "no_shelf_space", f"its shelves have no room for its least drop of {problem.min_drop[row]:g}"
        picked = self._solution.quantities[:, :, 0].sum(axis=0) @ problem.volume
        if picked + drop @ problem.volume > problem.daily_limit[0] + TOLERANCE:
            return "fleet_full", "the depot has reached its `daily_limit`"
        rooms = problem.fleet.room[self._reachable[row]]
        if len(rooms) and drop.any() and not (carries(problem)[self._reachable[row]] & (drop > 0)).any():
            return "unreachable", "no truck that may call can carry a case of what it lacks"
        drops = (within_truck(problem, [drop[None]], room)[0] for room in rooms)
        most = max(drops, key=lambda units: units @ problem.volume, default=drop)
        if (placement := self._roster.cheapest(row, loads_of(problem, most))) is None:
            return "fleet_full", "no truck has the space and the time for it"
        cost = placement.cost
        margin = (
            0 if problem.shortage_cost is None else np.minimum(self._lacking[row], needed) @ problem.shortage_cost[row]
        )
        if cost > margin:
            return "not_worth_the_trip", f"the stop would cost {cost:.2f} to save {margin:.2f} of margin"
        return "solver_choice", f"a truck could call for {cost:.2f}, but the solver did not send one"

    def _closed_on_arrival(self, row: int) -> bool:
        """Whether it takes deliveries on the plan's day, but not on the next, which a truck would not come before."""
        problem, midnight = self._problem, DAY - minutes_of(first_departure(self._network))
        soonest = max(problem.duration[0, row + 1], problem.spans[row, 0, 0])
        return bool(midnight <= soonest < midnight + DAY) and not self._takes_delivery_next[row]

    def _why_unreachable(self, row: int) -> str:
        problem, retailer = self._problem, self._network.retailers[row]
        out, home = problem.duration[0, row + 1], problem.duration[row + 1, 0]
        if out + home > LONGEST_ROUND_TRIP:
            if not self._network.travel.ids:
                return "the trip there and back would take over three days; check its coordinates"
            return "no road leads there from the depot and back, within three days"
        if in_time(problem, 0)[row].any():
            return f"only {', '.join(retailer.vehicle_types or ())} may call, and none can do so in time"
        detail = "no truck can reach it within its window and be back in time"
        fixed = [trucks for trucks in self._network.fleet if trucks.shift is None]
        work = out + problem.service_minutes[row] + home
        if retailer.all_windows and any(work <= (trucks.max_minutes or np.inf) for trucks in fixed):
            return f"{detail}; with a `shift`, a truck could leave at another time"
        return detail

    @cached_property
    def _roster(self) -> Roster:
        problem, solution = self._problem, self._solution
        return Roster(problem, 0, solution.routes[0], loads_of(problem, solution.quantities[:, :, 0]), trusted=True)

    @cached_property
    def _reachable(self) -> Flags:
        return can_reach(self._problem)

    @cached_property
    def _takes_delivery(self) -> Flags:
        return delivery_days(self._network, [self._request.date])[:, 0]

    @cached_property
    def _takes_delivery_next(self) -> Flags:
        return delivery_days(self._network, [self._request.date + dt.timedelta(days=1)])[:, 0]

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
