"""A plan in numbers: its days side by side, and two revisions side by side."""

import datetime as dt
from dataclasses import dataclass

from schemas.plan import Plan

COST_PARTS = (("transport", "Transport"), ("holding", "Holding"), ("lost", "Lost margin"), ("waste", "Waste"))


@dataclass(frozen=True)
class Day:
    date: dt.date
    trucks: int
    stops: int
    distance_km: float
    load: float
    share: float  # of the fullest day's load


@dataclass(frozen=True)
class Figure:
    label: str
    before: float
    after: float
    decimals: int = 0
    better: int = 0  # the sign of a change for the better, if there is one

    @property
    def change(self) -> float:
        return round(round(self.after, self.decimals) - round(self.before, self.decimals), self.decimals)

    @property
    def tone(self) -> str:
        return "" if not self.better else "good" if self.change * self.better > 0 else "bad"


def week(plan: Plan) -> list[Day]:
    trips = {plan.date: [(len(route.stops), route.distance_km, route.load) for route in plan.routes]}
    trips |= {day.date: [(len(r.retailers), r.distance_km, r.load) for r in day.routes] for day in plan.outlook}
    loads = {date: sum(load for _, _, load in routes) for date, routes in trips.items()}
    fullest = max(loads.values()) or 1
    return [
        Day(date, len(routes), sum(r[0] for r in routes), sum(r[1] for r in routes), loads[date], loads[date] / fullest)
        for date, routes in trips.items()
    ]


def side_by_side(before: Plan, after: Plan) -> list[Figure]:
    """Ends with the cost of the day and then of the horizon: skipping a stop only looks cheap on the day itself."""
    old, new = week(before)[0], week(after)[0]
    parts = [Figure(label, getattr(before.costs, part), getattr(after.costs, part)) for part, label in COST_PARTS]
    return [
        Figure("Trucks", old.trucks, new.trucks),
        Figure("Stops", old.stops, new.stops),
        Figure("Distance, km", old.distance_km, new.distance_km),
        Figure("Expected fill rate, %", 100 * before.expected_fill_rate, 100 * after.expected_fill_rate, 1, better=1),
        *(part for part in parts if part.before or part.after),
        Figure("Cost of the day", before.costs.total, after.costs.total, better=-1),
        Figure("Cost with the outlook", before.horizon_costs.total, after.horizon_costs.total, better=-1),
    ]
