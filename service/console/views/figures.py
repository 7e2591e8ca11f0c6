"""A plan in numbers: its days side by side, and two revisions side by side."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

from schemas.plan import Plan

COST_PARTS = (
    ("transport", "Transport"),
    ("holding", "Holding"),
    ("lost", "Lost margin"),
    ("waste", "Waste"),
    ("refused", "Refused goods"),
)


class _Trip(NamedTuple):
    truck: str | int
    stores: list[str]
    distance_km: float
    load: float


@dataclass(frozen=True)
class Day:
    date: dt.date
    trucks: int
    trips: int
    stops: int
    stores: int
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
    days = {plan.date: [_Trip(r.vehicle, [s.retailer for s in r.stops], r.distance_km, r.load) for r in plan.routes]}
    for day in plan.outlook:
        days[day.date] = [_Trip(r.vehicle or n, r.retailers, r.distance_km, r.load) for n, r in enumerate(day.routes)]
    fullest = max(sum(trip.load for trip in trips) for trips in days.values()) or 1
    return [
        Day(
            date,
            trucks=len({trip.truck for trip in trips}),
            trips=len(trips),
            stops=sum(len(trip.stores) for trip in trips),
            stores=len({store for trip in trips for store in trip.stores}),
            distance_km=sum(trip.distance_km for trip in trips),
            load=(load := sum(trip.load for trip in trips)),
            share=load / fullest,
        )
        for date, trips in days.items()
    ]


def side_by_side(before: Plan, after: Plan) -> list[Figure]:
    """Ends with the cost of the day and then of the horizon: skipping a stop only looks cheap on the day itself."""
    old, new = week(before)[0], week(after)[0]
    parts = [Figure(label, getattr(before.costs, part), getattr(after.costs, part)) for part, label in COST_PARTS]
    return [
        Figure("Trucks", old.trucks, new.trucks),
        *[Figure("Trips", old.trips, new.trips)] * (old.trips > old.trucks or new.trips > new.trucks),
        Figure("Stops", old.stops, new.stops),
        Figure("Distance, km", old.distance_km, new.distance_km),
        Figure("Expected fill rate, %", 100 * before.expected_fill_rate, 100 * after.expected_fill_rate, 1, better=1),
        *(part for part in parts if part.before or part.after),
        Figure("Cost of the day", before.costs.total, after.costs.total, better=-1),
        Figure("Cost with the outlook", before.horizon_costs.total, after.horizon_costs.total, better=-1),
    ]
