"""The hours that all of a plan's trucks share."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from schemas.network import Network
from schemas.plan import Plan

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


def shared_timeline(plan: Plan, network: Network) -> Timeline | None:
    if not plan.routes:
        return None
    # In UTC, where an hour is an hour also on the night the clocks change.
    start = min(route.departure for route in plan.routes).replace(minute=0, second=0, microsecond=0).astimezone(UTC)
    hours = max(math.ceil((max(route.return_at for route in plan.routes) - start) / HOUR), 1)
    step = math.ceil(hours / MOST_INTERVALS)
    ticks = [start + n * step * HOUR for n in range(math.ceil(hours / step) + 1)]
    return Timeline(start, ticks[-1], [tick.astimezone(network.depot.zone) for tick in ticks])
