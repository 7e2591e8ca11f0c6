"""Stock that a sheet splits by bin, lot or status, or repeats from row to row."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.records.times import day_of
from schemas.readers.sheets.roles.movements import flagged
from schemas.readers.sheets.roles.series import Figures
from schemas.readers.sheets.words import vocabulary
from schemas.tables.grids import Cell
from schemas.text import quoted

_NOT_HERE = ("unsellable", "elsewhere")


def choose_places(sheet: Sheet) -> None:
    for role in ("bin", "lot", "expiry"):
        if columns := [at for at in sheet.having(role) if at not in sheet.roles.values() and sheet.body.texts(at, 2)]:
            sheet.assign(role, columns[0])


def settle_counts(sheet: Sheet, counts: Figures, expiry: Mapping[Cell, Any], beside_others: bool) -> None:
    """Leaves rows that add up to what can be sold. `expiry` gives the date of each cell of that column."""
    _zero_unsellable(sheet, counts, expiry)
    stores = [at for at in sheet.having("store") if "location" in sheet.titles[at].words]
    places = [sheet.roles[role] for role in ("bin", "lot") if role in sheet.roles]
    places += [at for at in stores if at != sheet.roles.get("store")]
    if places:
        _join_rounds(counts, list(zip(*(sheet.body.columns[at] for at in places), strict=True)))
    elif beside_others or any("out" in title.words for title in sheet.titles):
        _keep_last_balance(sheet, counts)
    if sheet.titles[counts.series.at].words & vocabulary.CURRENT:
        _keep_newest(sheet, counts)


def _zero_unsellable(sheet: Sheet, counts: Figures, expiry: Mapping[Cell, Any]) -> None:
    """Zero and not absent: a shelf with nothing but expired goods is empty."""
    body, rows = sheet.body, set()
    for at in sheet.having("status", "bin", "type"):
        if cells := {cell for cell in body.distinct(at)[:5000] if _is_unsellable(str(cell))}:
            rows.update(body.rows_with(at, cells))
            if at not in sheet.roles.values():
                sheet.use(at, "status")
    for at in sheet.spare():
        if sheet.titles[at].barred == "unsellable" and (flags := flagged(sheet, at) - {"1", 1}):
            rows.update(body.rows_with(at, flags))
            sheet.use(at, "status")
        elif sheet.titles[at].words >= {"days", "expiry"}:
            rows.update(row for row, days in enumerate(body.rough_numbers(at)) if days is not None and days < 0)
            sheet.use(at, "expiry")
    if expiry:
        for row, (cell, last) in enumerate(zip(body.columns[sheet.roles["expiry"]], counts.lasts, strict=True)):
            if isinstance(date := expiry[cell], dt.date) and last is not None and date < day_of(last):
                rows.add(row)
    if lost := [row for row in rows if counts.quantities[row]]:
        total = sum(counts.quantities[row] or 0 for row in lost)
        first = body.lines[min(lost)]
        sheet.warnings.append(
            f"line {first}: stock that is expired, damaged or not there does not count ({total:,.10g} in all)"
        )
    for row in lost:
        counts.quantities[row] = 0.0


def _is_unsellable(text: str) -> bool:
    words = set(vocabulary.words_of(text))
    if words & {"not", "non"}:
        return bool(words & {"sellable", "saleable", "available", "sale"})
    promised = {"reserved", "committed", "allocated", "outofstock", "oos"}  # still on the shelf, if anywhere
    return any(vocabulary.BARRED.get(word) in _NOT_HERE for word in words - promised)


def _join_rounds(counts: Figures, places: list[tuple[Cell, ...]]) -> None:
    """Bins that are counted minutes apart make one count, of each bin's newest figure of the day."""
    days: dict[object, list[int]] = defaultdict(list)
    for row, last in enumerate(counts.lasts):
        if isinstance(last, dt.datetime) and counts.quantities[row] is not None:
            days[counts.stores[row], counts.products[row], last.date(), last.tzinfo is None].append(row)
    for rows in days.values():
        rounds: dict[Any, set[object]] = defaultdict(set)
        for row in rows:
            rounds[counts.lasts[row]].add(places[row])
        if len(set(map(frozenset, rounds.values()))) > 1:
            newest = {place: instant for instant in sorted(rounds) for place in rounds[instant]}
            end = max(rounds)
            for row in rows:
                if counts.lasts[row] != newest[places[row]]:
                    counts.quantities[row] = None
                counts.lasts[row] = end


def _keep_last_balance(sheet: Sheet, counts: Figures) -> None:
    """Beside several sales of one shelf and time, the stock is a running balance, or one figure said again."""
    keys = list(zip(counts.stores, counts.products, counts.lasts, counts.units, strict=True))
    if len(set(keys)) == len(keys):
        return
    groups: dict[object, list[int]] = defaultdict(list)
    for row, key in enumerate(keys):
        if counts.quantities[row] is not None:
            groups[key].append(row)
    repeated = [rows for rows in groups.values() if len(rows) > 1]
    is_running = "type" in sheet.roles or "balance" in sheet.titles[counts.series.at].words
    if repeated and (is_running or all(len({counts.quantities[row] for row in rows}) == 1 for rows in repeated)):
        days = [day_of(last) for last in counts.lasts if last is not None]
        newest_first = bool(days) and days[0] > days[-1]
        for rows in repeated:
            for row in rows[1:] if newest_first else rows[:-1]:
                counts.quantities[row] = None
        sheet.use(counts.series.at, "stock", "the last of a shelf's rows")


def _keep_newest(sheet: Sheet, counts: Figures) -> None:
    """A report of several weeks may give today's stock in each of them."""
    figures: dict[object, set[float]] = defaultdict(set)
    for store, product, quantity in zip(counts.stores, counts.products, counts.quantities, strict=True):
        if quantity is not None:
            figures[store, product].add(quantity)
    days = [None if last is None else day_of(last) for last in counts.lasts]
    if len(set(filter(None, days))) > 1 and all(len(seen) == 1 for seen in figures.values()):
        newest, kept = max(filter(None, days)), set()
        for row in sorted(range(len(days)), key=lambda row: days[row] or dt.date.min, reverse=True):
            if (shelf := (counts.stores[row], counts.products[row])) in kept:
                counts.quantities[row] = None
            elif counts.quantities[row] is not None:
                kept.add(shelf)
                counts.lasts[row] = days[row] and newest
        title = quoted(sheet.titles[counts.series.at].text)
        sheet.warnings.append(f"{title} is the same on every date, so it is taken as the stock on {newest} alone")
