"""What the stores tell their supplier, and when."""

import datetime as dt
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from schemas.errors import InputError
from solvers.model.arrays import Floats

NIGHTLY = "nightly"
LATE_BY = dt.timedelta(days=2)
STOCKTAKE_EVERY = dt.timedelta(days=28)


class Report(NamedTuple):
    type: Literal["sales_report", "stock_count", "delivery"]
    date: dt.date
    units: Floats  # (N, P); NaN where it says nothing
    from_date: dt.date | None = None  # of a total over several days
    arrivals: Mapping[int, dt.datetime] | None = None  # by row, of the drivers who counted before unloading


class Feed:
    """Sales and closing stock, every night. `start` is the eve of the first day played, when every feed has a count."""

    shrinkage = 0.0  # units that vanish unreported, for each one sold

    def __init__(self, start: dt.date) -> None:
        self.start = start
        self._posted: list[tuple[dt.date, Report]] = []  # with the night on which each comes in

    def sell(self, date: dt.date, sold: Floats) -> None:
        self._post(Report("sales_report", date, sold))

    def call(self, date: dt.date, found: Floats, arrivals: Mapping[int, dt.datetime]) -> None:
        """Drivers saw `found` on the shelves."""

    def close(self, date: dt.date, stock: Floats) -> None:
        self._post(Report("stock_count", date, stock))

    def reports(self, night: dt.date) -> list[Report]:
        """Those that have come in since the last call."""
        due = [report for comes, report in self._posted if comes <= night]
        self._posted = [(comes, report) for comes, report in self._posted if comes > night]
        return due

    def _post(self, report: Report) -> None:
        self._posted.append((report.date, report))


class Late(Feed):
    """The same reports, two nights later."""

    def _post(self, report: Report) -> None:
        self._posted.append((report.date + LATE_BY * (report.date > self.start), report))


class Weekly(Feed):
    """The week's total and closing stock, on Sunday night."""

    def __init__(self, start: dt.date) -> None:
        super().__init__(start)
        self._totals: dict[dt.date, Report] = {}  # by Sunday

    def sell(self, date: dt.date, sold: Floats) -> None:
        sunday = date + dt.timedelta(days=6 - date.weekday())
        if so_far := self._totals.get(sunday):
            sold = np.where(np.isnan(sold), so_far.units, sold + np.nan_to_num(so_far.units))
        self._totals[sunday] = Report("sales_report", sunday, sold, so_far.from_date if so_far else date)

    def close(self, date: dt.date, stock: Floats) -> None:
        if date.weekday() == 6:
            super().close(date, stock)

    def reports(self, night: dt.date) -> list[Report]:
        ended = [self._totals.pop(sunday) for sunday in list(self._totals) if sunday <= night]
        return ended + super().reports(night)


class Visits(Weekly):
    """No sales: the driver counts before unloading. The history is weekly totals, as invoices give them."""

    def call(self, date: dt.date, found: Floats, arrivals: Mapping[int, dt.datetime]) -> None:
        self._post(Report("stock_count", date, found, arrivals=arrivals))

    def close(self, date: dt.date, stock: Floats) -> None:
        pass

    def reports(self, night: dt.date) -> list[Report]:
        return [report for report in super().reports(night) if report.arrivals or report.date <= self.start]


class Tills(Feed):
    """Sales every night and a count every four weeks, while goods go missing."""

    shrinkage = 0.03

    def __init__(self, start: dt.date) -> None:
        super().__init__(start)
        self._counted = start

    def close(self, date: dt.date, stock: Floats) -> None:
        if date - self._counted >= STOCKTAKE_EVERY:
            self._counted = date
            super().close(date, stock)


FEEDS: dict[str, type[Feed]] = {NIGHTLY: Feed, "late": Late, "weekly": Weekly, "visits": Visits, "tills": Tills}


def require_feed(name: object, place: str) -> str:
    if not isinstance(name, str) or name not in FEEDS:
        raise InputError(place, f"unknown feed {str(name)[:60]!r}; choose from {', '.join(FEEDS)}")
    return name
