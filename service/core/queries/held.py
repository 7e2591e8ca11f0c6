"""Lines that wait for the network to know their retailer, product or unit."""

import datetime as dt
from collections import Counter, defaultdict

from pydantic import BaseModel

from service.core.depot.state import State
from service.core.ledger.ledger import FORECAST
from service.core.ledger.spellings import Cause


class HeldGroup(BaseModel):
    kind: str
    code: str
    partner: str | None
    reason: str
    lines: int
    first_date: dt.date
    last_date: dt.date


def held_groups(state: State, limit: int = 100) -> list[HeldGroup]:
    """By what they wait for, the largest group first. A forecast has a line for each of its days."""
    resolver, days = state.resolver(), defaultdict[Cause, Counter[int]](Counter)
    for (kind, day, _), page in state.statements.pages.items():
        for codes, statements in page.held.items():
            days[resolver.cause(*codes)][day] += statements // 3 if kind == FORECAST else statements
    date = dt.date.fromordinal
    return [
        HeldGroup(**cause._asdict(), lines=own.total(), first_date=date(min(own)), last_date=date(max(own)))
        for cause, own in sorted(days.items(), key=lambda group: -group[1].total())[:limit]
    ]
