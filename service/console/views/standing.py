"""Where a depot stands."""

import datetime as dt
from dataclasses import dataclass

from service.core.queries.held import HeldGroup
from service.core.queries.status import DayStatus


@dataclass(frozen=True)
class Standing:
    closed_through: dt.date | None
    solving: dt.date | None
    held: list[HeldGroup]
    day: DayStatus
