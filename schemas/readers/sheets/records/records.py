"""From columns with roles to figures, each with its store, product, time and unit, and to the rows that are refused."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from operator import itemgetter
from typing import Any

from schemas.readers.sheets.layout.rows import Sections
from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.records import counts, shelves, times
from schemas.readers.sheets.records.calendars import Calendar
from schemas.readers.sheets.records.times import Memo, When, day_of
from schemas.readers.sheets.roles import movements
from schemas.readers.sheets.roles.series import MEANINGS, Figures, Series
from schemas.readers.sheets.words.mentions import Mention
from schemas.readers.sheets.words.titles import read_title
from schemas.tables.cells import Bad, Cells, Kind, convert
from schemas.tables.dates import weekday_named
from schemas.tables.grids import Cell
from schemas.tables.table import encoding_warning
from schemas.understanding import Answer

MOST_FUTURE_SLIPS = 0.05  # of the rows; with more, the file is likely a forecast

_TEXTS = ("store", "product", "gtin", "depot", "part", "unit", "till", "reference")
_KINDS: dict[str, Kind] = times.KINDS | dict.fromkeys(_TEXTS, "text")
_KINDS |= {"time": "clock", "expiry": "date", "price": "number", "stock_date": "date", "delivered_date": "date"}


class Records:
    """`figures` has a value for each row of the body. `problems` has, by row, why it is refused."""

    def __init__(self, sheet: Sheet, series: list[Series], actions: dict[Cell, str], sections: Sections) -> None:
        self.sheet, self._actions, self._sections = sheet, actions, sections
        self.problems: dict[int, str] = {}
        self._calendar = Calendar(sheet)
        self._has_counts = "stock" in {*(one.measure for one in series), *actions.values()}
        self._choose_columns(series)
        self.values = self._convert(series)
        wide = series[0] if series else Series(0, "")
        self.products = [] if wide.product else shelves.products_of(sheet, self.values, sections.product)
        is_chainwide = not series and "store" not in sheet.roles and not sheet.options.store
        self.stores = [] if wide.store or is_chainwide else shelves.stores_of(sheet, self.values, sections.store)
        self.row_times = self._row_times(series)
        self.voids = movements.void_rows(sheet)
        self.figures = list(self._figures(series))
        self._settle_stock()
        self._require_labels()
        self._require_past()

    def column(self, role: str) -> list[Any]:
        return shelves.column_of(self.sheet, self.values, role)

    def _choose_columns(self, series: list[Series]) -> None:
        sheet = self.sheet
        if self._has_counts:
            counts.choose_places(sheet)
        wanted = {
            "time": self._has_counts and "date" in sheet.roles,
            "till": "timestamp" in sheet.roles,
            "reference": any(one.measure == "ordered" for one in series),
        }
        for role in (role for role, is_wanted in wanted.items() if is_wanted):
            for at in sheet.having(role)[:1]:
                sheet.assign(role, at)

    def _convert(self, series: list[Series]) -> dict[int, dict[Cell, Any]]:
        """All columns at once, since one may settle how another's dates or numbers are spelled."""
        sheet, body = self.sheet, self.sheet.body
        kinds = {at: _KINDS[role] for role, at in sheet.roles.items() if role in _KINDS}
        kinds |= {one.at: "count" for one in series}
        columns = [Cells(sheet.titles[at].text[:40], kind, body.first_lines(at)) for at, kind in kinds.items()]
        values = dict(zip(kinds, convert(columns, body.grid, sheet.options), strict=True))
        lenient = {sheet.roles.get(role) for role in (*times.KINDS, "time", "till", "expiry")}
        for at in sorted(kinds.keys() - lenient):
            for row in body.rows_with(at, {cell for cell, value in values[at].items() if type(value) is Bad}):
                cause = values[at][body.columns[at][row]].cause
                self.problems.setdefault(row, f"{sheet.titles[at].text[:40]}: {cause}")
        if body.grid.guessed_encoding:
            texts = (str(cell) for at, kind in kinds.items() if kind == "text" for cell in values[at])
            sheet.warnings += [encoding_warning(text) for text in texts if not text.isascii()][:1]
        for row, line in enumerate(body.lines if body.too_long else ()):
            if line in body.too_long:
                counted = f"has {body.too_long[line]} cells but the header has {len(sheet.titles)}"
                self.problems[row] = f"{counted}; quote cells that hold the separator"
        if self._actions:
            self.problems = movements.unknown_types(sheet, self._actions) | self.problems
        return values

    def _row_times(self, series: list[Series]) -> list[When]:
        """Those of the columns' titles are in `_titled`."""
        sheet = self.sheet
        titled = [one.period for one in series if one.period and one.period.kind != "weekday"]
        weekdays = [weekday_named(one.period.text) for one in series if one.period and one.period.kind == "weekday"]
        self._titled: dict[Mention, When] = dict(self._calendar.spans(titled, "header"))
        whens = times.times_of_rows(sheet, self._calendar, self.values)
        if whens is None and not titled:
            only_counts = all(one.measure == "stock" for one in series)
            whens = times.times_from_outside(sheet, self._calendar, self._sections.date, only_counts)
        elif sheet.options.date is not None:
            sheet.warnings.append("the option date is not used, since the sheet has dates of its own")
        distinct = set(whens or ())
        for row, when in enumerate(whens or () if any(type(one) is Bad for one in distinct) else ()):
            if isinstance(when, Bad):
                self.problems.setdefault(row, when.cause)
        period = self._period(series, set(self._titled.values()) if titled else distinct, weekdays)
        if period != "day":
            widen = Memo(lambda when: times.widened(when, period))
            self._titled = {mention: widen[when] for mention, when in self._titled.items()}
            whens = whens if titled or whens is None else widen.over(whens)
        if "weekday" in sheet.roles and "week" not in sheet.roles and not sheet.roles.keys() & times.KINDS.keys():
            days = Memo(lambda cell: weekday_named(str(cell))).over(sheet.body.columns[sheet.roles["weekday"]])
            whens = [_on(when, day) for when, day in zip(whens or (), days, strict=False)]
        return whens if whens is not None else [self._last_titled(series)] * len(sheet.body)

    def _period(self, series: list[Series], whens: set[When], weekdays: list[int | None]) -> str:
        sheet = self.sheet
        lone = {when[1] for when in whens if isinstance(when, tuple) and when[0] is None}
        sales = [one for one in series if one.measure in ("sold", "quantity")]
        if not lone or not sales or any(isinstance(day, dt.datetime) for day in lone) or "timestamp" in sheet.roles:
            return "day" if "timestamp" in sheet.roles else sheet.options.period or "day"
        if "weekday" in sheet.roles and sheet.roles.keys() & {"week", "week_ending", "week_starting"}:
            return "day"
        if sheet.options.period is None and len(weekdays) > 1:
            for end, period in ((0, "week-starting"), (-1, "week-ending")):
                if {day.weekday() for day in lone} == {weekdays[end]}:
                    return period
        needs_week = bool(weekdays) or "weekday" in sheet.roles or "week" in sheet.roles
        words = [sheet.titles[one.at].text for one in sales[:5]]
        words += sheet.body.texts(sheet.roles["week"], 1) if "week" in sheet.roles else []
        return times.period_of(sheet, lone, " ".join(words), needs_week)

    def _last_titled(self, series: list[Series]) -> When:
        """A plain column beside a column for each date is of the last date that has figures."""
        filled = [one for one in series if one.period and any(self.values[one.at].values())] or series
        whens = [self._titled.get(one.period) for one in filled if one.period]
        return max((when for when in whens if isinstance(when, tuple)), key=itemgetter(1), default=None)

    def _figures(self, series: list[Series]) -> Iterator[Figures]:
        sheet = self.sheet
        numbers = {one.at: self._numbers(one.at) for one in series}
        typed = [one for one in series if one.measure == "quantity"] or [one for one in series if one.measure == "sold"]
        returns = {(one.period, one.store, one.product): one for one in series if one.measure == "returns"}
        delivered = next((numbers[one.at] for one in series if one.measure == "delivered"), [])
        refunds = movements.refund_rows(sheet)
        for one in series:
            figures = numbers[one.at]
            if one.measure == "returns":
                continue
            back = returns.pop((one.period, one.store, one.product), None) if one.measure == "sold" else None
            if back and movements.returns_come_off(sheet, back, one, (delivered, numbers[back.at], figures)):
                sheet.use(back.at, "returns")
                figures = [_less(figure, less) for figure, less in zip(figures, numbers[back.at], strict=True)]
            is_typed = self._actions and one in (typed or series[: len(series) == 1])
            by_measure = movements.by_type(sheet, self._actions, one, figures) if is_typed else {one.measure: figures}
            sheet.use_unless_noted(one.at, one.measure)
            for measure, quantities in by_measure.items():
                for row in refunds if measure == "sold" else ():
                    quantities[row] = quantities[row] and -abs(quantities[row] or 0)
                for row in self.voids if measure != "stock" else ():
                    quantities[row] = None if quantities[row] is None else 0.0
                yield self._placed(replace(one, measure=measure), quantities)

    def _numbers(self, at: int) -> list[float | None]:
        good = {cell: None if type(value) is Bad else value for cell, value in self.values[at].items()}
        return list(map(good.__getitem__, self.sheet.body.columns[at]))

    def _placed(self, one: Series, quantities: list[float | None]) -> Figures:
        sheet, rows = self.sheet, len(quantities)
        whens = self.row_times
        if one.period is not None and one.period.kind == "weekday":
            whens = Memo(lambda when: _on(when, weekday_named(one.period.text) if one.period else None)).over(whens)
        elif one.period is not None:
            if isinstance(when := self._titled[one.period], Bad):
                raise sheet.refusal(when.cause)
            whens = [when] * rows
        elif (own := sheet.roles.get(f"{one.measure}_date")) is not None:
            days = map(self.values[own].__getitem__, sheet.body.columns[own])
            whens = [(None, day) if isinstance(day, dt.date) else when for day, when in zip(days, whens, strict=True)]
        ends = Memo(lambda when: self._ends(when, one.measure)).over(whens)
        firsts, lasts = list(map(itemgetter(0), ends)), list(map(itemgetter(1), ends))
        if one.measure == "delivered" and any(figure is not None for figure in compress(quantities, firsts)):
            sheet.warnings.append("deliveries summed over several days cannot be put on one, and were skipped")
            quantities = [None if first else figure for figure, first in zip(quantities, firsts, strict=True)]
        units, quantities = self._units(one, quantities)
        stores: list[str | None] = [one.store] * rows if one.store else self.stores
        products: list[str | None] = [one.product] * rows if one.product else self.products
        return Figures(one, stores, products, units, firsts, lasts, quantities)

    def _ends(self, when: When, measure: str) -> tuple[dt.date | None, dt.date | None]:
        if not isinstance(when, tuple):
            return None, None
        first, last = when
        return None if measure in ("stock", "ordered") else first, last if measure == "stock" else day_of(last)

    def _units(self, one: Series, quantities: list[float | None]) -> tuple[list[str | None], list[float | None]]:
        sheet = self.sheet
        if "unit" not in sheet.roles or (one.unit and not sheet.titles[sheet.roles["unit"]].released):
            if not self._actions or one.unit:
                return [one.unit] * len(quantities), quantities
            types = sheet.body.columns[sheet.roles["type"]]  # as `Sales (cases)`
            return Memo(lambda cell: read_title(cell).unit).over(types), quantities
        meaning = Memo(lambda unit: (one.unit, 1) if unit is None else sheet.unit_named(unit))
        meanings = meaning.over(self.column("unit"))
        if any(factor != 1 for _, factor in set(meanings)):
            quantities = [figure and figure * factor for figure, (_, factor) in zip(quantities, meanings, strict=True)]
        return list(map(itemgetter(0), meanings)), quantities

    def _settle_stock(self) -> None:
        expiry = self.values.get(self.sheet.roles.get("expiry", -1), {})
        actuals = [one for one in self.figures if one.series.measure != "forecast"]
        for one in self.figures:
            if one.series.measure == "stock":
                beside_sales = any(
                    other.series.at != one.series.at and other.series.measure != "stock" for other in actuals
                )
                counts.settle_counts(self.sheet, one, expiry, beside_sales)
            elif one.series.measure == "forecast" and not one.series.period:
                # Up to the last day with a real figure, it is the retailer's forecast of days gone by.
                real = (
                    last
                    for other in actuals
                    for last, n in zip(other.lasts, other.quantities, strict=True)
                    if n is not None
                )
                newest = max(map(day_of, filter(None, real)), default=dt.date.min)
                pairs = zip(one.lasts, one.quantities, strict=True)
                one.quantities = [None if last and day_of(last) <= newest else forecast for last, forecast in pairs]

    def _require_labels(self) -> None:
        for one in self.figures:
            for name, labels in (("retailer", one.stores), ("product", one.products), ("date", one.lasts)):
                if None in labels:
                    for row, (label, quantity) in enumerate(zip(labels, one.quantities, strict=True)):
                        if label is None and quantity is not None:
                            self.problems.setdefault(row, f"{name}: is blank")

    def _require_past(self) -> None:
        """Sales in the future are probably a forecast, and a bare quantity to be delivered then an order."""
        sheet, kind = self.sheet, self.sheet.options.kind
        is_suspect = any("forecast" in topics for _, _, topics in sheet.topics)
        # Tomorrow is allowed, for a sender in another time zone.
        latest = sheet.options.today() + dt.timedelta(-1 if is_suspect else 1)
        future: dict[int, dt.date] = {}
        for one in self.figures:
            measure, title = one.series.measure, sheet.titles[one.series.at]
            if measure == "sold" and kind == "forecast":
                one.series = replace(one.series, measure="forecast")
                sheet.use(one.series.at, "forecast", "option")
            elif measure == "sold" and kind != "sales":
                future = self._take_future(one, latest) | future
            elif measure == "delivered" and title.role == "quantity" and not kind and self._take_future(one, latest):
                answers = [
                    sheet.column_answer(role, [one.series.at], MEANINGS[role]) for role in ("ordered", "delivered")
                ]
                raise sheet.doubt("the deliveries lie in the future, so they are probably orders", answers)
        if len(future) > MOST_FUTURE_SLIPS * len(sheet.body) * (not is_suspect):
            answers = [Answer(meaning=meaning, option="kind", value=meaning) for meaning in ("forecast", "sales")]
            raise sheet.doubt(
                f"sales on {min(future.values())} lie in the future, so they are probably a forecast", answers
            )
        self.problems = {row: f"date: {day} lies in the future" for row, day in future.items()} | self.problems

    def _take_future(self, one: Figures, latest: dt.date) -> dict[int, dt.date]:
        """Blanks the figures after `latest`, and returns by row the days of those that are not zero."""
        future: dict[int, dt.date] = {}
        if any(last and last > latest for last in set(one.lasts)):
            for row, (first, last) in enumerate(zip(one.firsts, one.lasts, strict=True)):
                if last is not None and (day := first or last) > latest:
                    if one.quantities[row]:
                        future[row] = day
                    one.quantities[row] = None
                elif last is not None and last > latest:
                    self.sheet.warnings.append(f"the period that ends on {last} is not over, but is taken as whole")
        return future


def _on(week: When, weekday: int | None) -> When:
    return times.on_weekday(week, weekday) if isinstance(week, tuple) and weekday is not None else None


def _less(sold: float | None, returned: float | None) -> float | None:
    return sold if not returned else (sold or 0) - abs(returned)
