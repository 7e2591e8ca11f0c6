"""What an event would do, found by applying it to a copy of the depot."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from pydantic import BaseModel, Field

from schemas.events import Event
from service.core.depot.depot import DepotProcessor
from service.core.ledger import ledger as kinds
from service.core.ledger.batches import Origin
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import PRODUCT_BITS, THOUSANDTHS, TYPE_OF_KIND, Ledger
from service.core.ledger.outcome import Status


class Change(BaseModel):
    """Of one figure. Till lines are summed by day, and of a day's counts the last is shown."""

    type: str
    retailer: str | None
    product: str
    date: dt.date
    before: float | None
    after: float | None


class Trial(BaseModel):
    outcome: Status
    reason: str = ""
    warnings: list[str]
    closed_through: dt.date | None = Field(description="Afterwards")
    changes_network: bool
    changed_figures: int
    changes: list[Change] = Field(description="The first of them, by date")


def try_event(copy: DepotProcessor, event: Event, waiting: Iterable[tuple[Event, Origin]], limit: int) -> Trial:
    """Changes `copy`. `waiting` are events without a depot, which apply if the event makes their retailer known."""
    before, network = copy.state.ledger, copy.network
    outcome = copy.apply(event)
    if copy.network != network:
        for one, origin in waiting:
            copy.apply(one, origin)
    changes = _changes(before, copy.state.ledger)
    shown = list(islice(changes, limit))
    return Trial(
        outcome=outcome.status,
        reason=outcome.reason,
        warnings=list(outcome.warnings),
        closed_through=copy.closed_through,
        changes_network=copy.network != network,
        changed_figures=len(shown) + sum(1 for _ in changes),
        changes=[Change.model_validate(dict(zip(Change.model_fields, change, strict=True))) for change in shown],
    )


def _changes(before: Ledger, after: Ledger) -> Iterator[tuple[object, ...]]:
    retailers = {number: name for name, number in after.retailer_numbers.items()}
    products = {number: name for name, number in after.product_numbers.items()}
    for key in sorted(before.figures_by_day.keys() | after.figures_by_day.keys(), key=lambda key: (key[1], key)):
        sides = [ledger.figures_by_day.get(key, DayFigures()) for ledger in (before, after)]
        if key[0] in TYPE_OF_KIND and sides[0] != sides[1]:
            old, new = (_by_shelf(key[0], figures) for figures in sides)
            for shelf in sorted(old.keys() | new.keys()):
                if old.get(shelf) != new.get(shelf):
                    named = retailers.get(shelf >> PRODUCT_BITS), products[shelf % (1 << PRODUCT_BITS)]
                    yield TYPE_OF_KIND[key[0]], *named, dt.date.fromordinal(key[1]), old.get(shelf), new.get(shelf)


def _by_shelf(kind: int, figures: DayFigures) -> dict[int, float]:
    totals = Counter[int]()
    for shelf, second, quantity in figures.figures().tolist():
        if kind == kinds.FORECAST:
            # Its quantity, or else its factor.
            totals[shelf] = quantity if second == 0 or (second == 2 and totals[shelf] < 0) else totals[shelf]
        else:
            totals[shelf] = (
                max(quantity, 0) if kind == kinds.PROMOTION else quantity + totals[shelf] * (kind != kinds.COUNT)
            )
    return {shelf: total / THOUSANDTHS for shelf, total in totals.items()}
