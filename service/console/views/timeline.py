"""Each truck's day, on the hours that all of a plan's trucks share."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from schemas.network import Network
from schemas.plan import Plan, Route

HOUR = timedelta(hours=1)
MOST_INTERVALS = 6


@dataclass(frozen=True)
class Timeline:
    start: datetime
    end: datetime
    ticks: list[datetime]

    def position(self, moment: datetime) -> str:
        return self.length(self.start, moment)

    def length(self, begin: datetime, end: datetime) -> str:
        return f"{(end - begin) / (self.end - self.start):.2%}"


@dataclass(frozen=True)
class TruckDay:
    vehicle: str
    trips: list[Route]

    @property
    def reloads(self) -> list[tuple[datetime, datetime]]:
        return [(one.return_at, following.departure) for one, following in pairwise(self.trips)]

    @property
    def breaks(self) -> list[tuple[datetime, datetime]]:
        pauses = (pause for trip in self.trips for pause in trip.breaks)
        return [(pause.start, pause.start + timedelta(minutes=pause.minutes)) for pause in pauses]

    @property
    def stops(self) -> int:
        return sum(len(trip.stops) for trip in self.trips)

    @property
    def fullest(self) -> Route:
        return max(self.trips, key=fullness)


def fullness(route: Route) -> tuple[float, str]:
    """The share taken of the limit that binds most, and its measure; empty for the capacity."""
    shares = [(route.loads.get(name, 0) / most, name) for name, most in route.limits.items() if most]
    return max([(route.load / route.capacity, ""), *shares], key=lambda share: share[0])


def truck_days(plan: Plan) -> list[TruckDay]:
    days: dict[str, TruckDay] = {}
    for route in plan.routes:
        days.setdefault(route.vehicle, TruckDay(route.vehicle, [])).trips.append(route)
    return list(days.values())


def shared_timeline(plan: Plan, network: Network) -> Timeline | None:
    if not plan.routes:
        return None
    # In UTC, where an hour is an hour also on the night the clocks change.
    start = min(route.departure for route in plan.routes).replace(minute=0, second=0, microsecond=0).astimezone(UTC)
    hours = max(math.ceil((max(route.return_at for route in plan.routes) - start) / HOUR), 1)
    step = math.ceil(hours / MOST_INTERVALS)
    ticks = [start + n * step * HOUR for n in range(math.ceil(hours / step) + 1)]
    return Timeline(start, ticks[-1], [tick.astimezone(network.depot.zone) for tick in ticks])
