"""A period of a depot's past, worked out once and then grouped in any way."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from schemas.errors import InputError
from schemas.network import Network, Product, Retailer
from schemas.plan import Plan
from service.core.depot.plan_records import PlanRecord, record_of
from service.core.depot.state import FOLLOWED_DAYS, State
from service.core.ledger.ledger import CARRIED, PLANNED, REPORTED_KINDS, Ledger
from service.core.queries.past import EXPECTED, Past
from service.core.queries.report.rows import row_of
from service.core.queries.report.shapes import DEFAULT_DAYS, Grouping, Report, Row, Selection
from service.core.queries.report.tally import Tally
from service.core.stock.grid import ShelfGrid

Item = TypeVar("Item", Retailer, Product)


@dataclass(frozen=True)
class Source:
    """What a report is made from. It does not change, so the depot may go on meanwhile. Days are ordinals."""

    network: Network
    ledger: Ledger
    records: dict[int, PlanRecord]
    closed: int  # 0 for none
    newest: int  # the last day that is closed or has reports

    @classmethod
    def of(cls, network: Network, state: State) -> "Source":
        (ledger, last), closed = state.present(), state.calendar.closed
        closed = closed if closed <= last else 0
        newest = max(closed, *(day for day in (0, *ledger.lines_by_day()) if day <= last))
        return cls(network, ledger, state.adopted.standing_records(state.void_days), closed, newest)

    @property
    def kept(self) -> range:
        """The days that have figures."""
        keys = self.ledger.figures_by_day
        begun = min((day - span for kind, day, span in keys if kind in (*REPORTED_KINDS, PLANNED)), default=0)
        carried = max((day for kind, day, _ in keys if kind == CARRIED), default=0)
        return range(max(begun, carried + 1, self.newest - FOLLOWED_DAYS), self.newest + 1) if begun else range(0)

    def days(self, selection: Selection) -> range:
        """Those asked for that have figures."""
        kept, last = self.kept, selection.last.toordinal() if selection.last else self.closed or self.newest
        last = min(last, self.newest)
        first = selection.first.toordinal() if selection.first else last + 1 - DEFAULT_DAYS
        return range(max(first, kept.start), last + 1) if kept else kept

    def with_older_plans(self, selection: Selection, plan_of: Callable[[dt.date], Plan | None]) -> "Source":
        """A snapshot of an earlier release has no records of its plans, so those are read."""
        days = [day for day in self.days(selection) if (PLANNED, day, 0) in self.ledger.figures_by_day]
        plans = {day: plan_of(dt.date.fromordinal(day)) for day in days if day not in self.records}
        read = {day: record_of(plan, self.network, self.ledger) for day, plan in plans.items() if plan is not None}
        return replace(self, records=self.records | read)


class Period:
    """Raises InputError if the selection names an id that the network lacks."""

    def __init__(self, source: Source, selection: Selection) -> None:
        self._source, self._selection, network = source, selection, source.network
        self._retailers = _matching(network.retailers, ("retailer", selection.retailer), ("chain", selection.chain))
        self._products = _matching(network.products, ("product", selection.product), ("category", selection.category))
        self._is_part = (len(self._retailers), len(self._products)) != (len(network.retailers), len(network.products))
        self._days, self._tally = source.days(selection), None
        if self._days and self._retailers and self._products:
            forecasts = {(EXPECTED, day, 0): record.forecast for day, record in source.records.items()}
            grid = ShelfGrid(network, source.ledger.having(source.ledger.figures_by_day | forecasts), self._retailers)
            wanted = {product.id for product in self._products}
            chosen = np.tile([product.id in wanted for product in network.products], len(self._retailers))
            past = Past(grid, self._days[0], source.newest, source.closed or source.newest)
            self._tally = Tally(past, self._days[-1], source.records, chosen)

    def report(self, by: Grouping) -> Report:
        dates = [dt.date.fromordinal(day) for day in self._days]
        return Report.model_validate(
            {
                "depot": self._source.network.depot.id,
                "from": dates[0] if dates else None,
                "to": dates[-1] if dates else None,
                "by": by,
                "rows": self._by_date(dates) if by == "date" else self._by_group(by),
                "total": self.total(),
                "notes": self._notes(),
            }
        )

    def total(self) -> Row:
        sums = {name: float(values.sum()) for name, values in self._tally.by_day.items()} if self._tally else {}
        return row_of(None, None, sums, self._is_part)

    def _by_date(self, dates: list[dt.date]) -> list[Row]:
        sums = {name: values.tolist() for name, values in self._tally.by_day.items()} if self._tally else {}
        return [
            row_of(str(date), None, {name: values[place] for name, values in sums.items()}, self._is_part)
            for place, date in enumerate(dates)
        ]

    def _by_group(self, by: Grouping) -> list[Row]:
        if self._tally is None:
            return []
        products, of_retailers = self._source.network.products, by in ("retailer", "chain")
        items: Sequence[Retailer | Product] = self._retailers if of_retailers else products
        field = by if by in ("chain", "category") else "id"
        groups: dict[str | None, int] = {}
        numbers = [groups.setdefault(getattr(item, field), len(groups)) for item in items]
        sums = {
            name: np.bincount(numbers, values.reshape(-1, len(products)).sum(axis=int(of_retailers))).tolist()
            for name, values in self._tally.by_cell.items()
        }
        names = {item.id: item.name for item in items} if field == "id" else {}
        shown = groups if of_retailers else dict.fromkeys(getattr(item, field) for item in self._products)
        return [
            row_of(id, names.get(id or ""), {name: values[groups[id]] for name, values in sums.items()}, True)
            for id in shown
        ]

    def _notes(self) -> list[str]:
        kept, asked, date = self._source.kept, self._selection, dt.date.fromordinal
        if not kept:
            return ["nothing has been reported yet"]
        notes = []
        before = asked.first is not None and asked.first.toordinal() < kept[0]
        if before or not self._days or (asked.last is not None and asked.last.toordinal() > kept[-1]):
            notes.append(f"there are figures only from {date(kept[0])} to {date(kept[-1])}")
        if self._days and 0 < self._source.closed < self._days[-1]:
            notes.append(f"the days after {date(self._source.closed)} are not closed, so reports may be missing")
        if self._tally and (missing := int(self._tally.by_day.get("unreported_days", np.zeros(1)).sum())):
            notes.append(f"sales are not known for {missing:,} shelf-days, which add nothing to sold or lost")
        return notes


def _matching(items: Sequence[Item], own: tuple[str, str | None], group: tuple[str, str | None]) -> list[Item]:
    """Each filter is a kind and the id wanted, or None for any."""
    found = list(items)
    for field, (kind, wanted) in (("id", own), (group[0], group)):
        if wanted is not None:
            if all(getattr(item, field) != wanted for item in items):
                raise InputError(kind, f"the network has no {kind} {wanted[:60]!r}")
            found = [item for item in found if getattr(item, field) == wanted]
    return found
