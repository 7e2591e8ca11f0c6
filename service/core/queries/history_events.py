"""Retailers' stock and history as events, by which another depot can take them over."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from schemas.network import Retailer
from service.core.depot.state import State
from service.core.ledger import ledger as kinds
from service.core.ledger.calendar import Calendar
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import CLOSING, PRODUCT_BITS, THOUSANDTHS, TYPE_OF_KIND, Key, Ledger
from service.core.stock.grid import ShelfGrid
from service.core.stock.stocktaking import Stocktaking

Fields = dict[str, Any]
Line = tuple[str | None, str, int]  # retailer, product and second of day
Lines = dict[Key, dict[Line, int]]


def known_lines(state: State, retailers: Sequence[str], products: Sequence[str]) -> Lines:
    """The depot's figures for these shelves, and for every retailer. What was planned stands as delivered."""
    ledger, lines = state.adopted.joined(state.ledger), {}
    for key, figures in sorted(ledger.figures_by_day.items(), reverse=True):
        own = _named(ledger, figures, retailers, products)
        if key[0] == kinds.PLANNED:
            totals = Counter[Line]()
            for (retailer, product, _), quantity in own.items():
                totals[retailer, product, 0] += quantity
            lines[kinds.DELIVERY, key[1], 0] = dict(totals)
        elif key[0] != kinds.CARRIED:
            lines[key] = lines.get(key, {}) | own
    return lines


def _named(ledger: Ledger, figures: DayFigures, retailers: Sequence[str], products: Sequence[str]) -> dict[Line, int]:
    stores: dict[int, str | None] = {ledger.retailer_numbers.get(name, -1): name for name in retailers}
    stores[kinds.EVERY_RETAILER] = None
    goods = {ledger.product_numbers.get(name, -1): name for name in products}
    rows = figures.figures()
    store, good = np.divmod(rows[:, 0], 1 << PRODUCT_BITS)
    chosen = np.isin(store, list(stores)) & np.isin(good, list(goods))
    columns = zip(store[chosen].tolist(), good[chosen].tolist(), rows[chosen, 1:].tolist(), strict=True)
    return {(stores[retailer], goods[product], second): quantity for retailer, product, (second, quantity) in columns}


def history_events(
    state: State, retailers: Sequence[Retailer], known: Lines, calendar: Calendar, whole_depot: bool
) -> Iterator[Fields]:
    """Events without ids, for a depot that has the `known` figures already and takes the days of `calendar`."""
    ids, products = [one.id for one in retailers], sorted({name for one in retailers for name in one.shelf})
    lines, references = known_lines(state, ids, products), state.statements.references
    first = max(state.adopted.carried_on(state.void_days) + 1, calendar.first_open)
    _count_assumed_shelves(lines, _started_empty(state, retailers))
    if first > 1:
        lines[kinds.COUNT, first, 0] = _stock_on(state, retailers, first) | lines.get((kinds.COUNT, first, 0), {})
    for key, own in sorted(lines.items()):
        there = known.get(key, {})
        if not first <= key[1] <= calendar.last_open:
            continue
        if key[0] == kinds.TILL:
            own = {
                line: own.get(line, 0) - there.get(line, 0) for line in own | there if own.get(line) != there.get(line)
            }
        for line, quantity in own.items():
            stores = [line[0]] if line[0] or whole_depot else ids if key[0] == kinds.PROMOTION else []
            is_there = key[0] in (kinds.SALES, kinds.COUNT, kinds.DELIVERY) and there.get(line) == quantity
            if not is_there and (fields := _fields(key, line, own, references)):
                yield from ({"retailer": store, "product": line[1], **fields} for store in stores)


def _started_empty(state: State, retailers: Sequence[Retailer]) -> set[tuple[str | None, str]]:
    assert state.network is not None
    if not (day := state.calendar.closed):
        return set()
    grid = ShelfGrid(state.network, state.adopted.joined(state.ledger), retailers)
    empty = np.argwhere(Stocktaking(grid, day, day, day).started_empty.reshape(grid.shape)).tolist()
    return {(retailers[row].id, state.network.products[column].id) for row, column in empty}


def _count_assumed_shelves(lines: Lines, empty: set[tuple[str | None, str]]) -> None:
    """A shelf that was never counted was taken as full or `empty` once, and must not be taken so again."""
    counted = {line[:2] for key, own in lines.items() if key[0] == kinds.COUNT for line in own}
    for key in sorted(key for key in lines if key[0] == kinds.ASSUMED):
        new = {
            (*line[:2], CLOSING): size * (line[:2] not in empty)
            for line, size in lines.pop(key).items()
            if line[:2] not in counted
        }
        lines[kinds.COUNT, key[1], 0] = lines.get((kinds.COUNT, key[1], 0), {}) | new
        counted.update(line[:2] for line in new)


def _stock_on(state: State, retailers: Sequence[Retailer], day: int) -> dict[Line, int]:
    """Closing stock, which stands in for the older reports that the other depot does not take."""
    assert state.network is not None
    grid = ShelfGrid(state.network, state.adopted.joined(state.ledger), retailers)
    balance = Stocktaking(grid, day, day, min(day, state.calendar.closed)).balance
    units = np.where(balance.counted_on > 0, balance.book, balance.estimate)
    shelves = [(retailer.id, product.id) for retailer in retailers for product in state.network.products]
    started = np.flatnonzero((balance.started > 0) & (grid.shelf > 0)).tolist()
    return {(*shelves[cell], CLOSING): round(units[cell] * THOUSANDTHS) for cell in started}


def _fields(key: Key, line: Line, own: dict[Line, int], references: dict[int, tuple[str, ...]]) -> Fields | None:
    (kind, day, span), second, date = key, line[2], dt.date.fromordinal(key[1])
    quantity = own[line] / THOUSANDTHS
    fields = {"type": TYPE_OF_KIND[kind], "date": date, "from_date": date - dt.timedelta(span) if span else None}
    if kind == kinds.TILL or (kind == kinds.COUNT and second < CLOSING):
        at = dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=min(second, CLOSING - 1))
        return {"type": fields["type"], "at": at, "quantity": quantity}
    if kind == kinds.PROMOTION:
        return fields | {"price": quantity if quantity >= 0 else None}
    if kind == kinds.FORECAST:
        deviation, factor = (own[*line[:2], slot] / THOUSANDTHS for slot in (1, 2))
        said = (
            {"factor": factor}
            if quantity < 0
            else {"quantity": quantity, "deviation": deviation if deviation >= 0 else None}
        )
        return fields | said if second == 0 else None
    return fields | {
        "quantity": quantity,
        "reference": references[day][second] or None if kind == kinds.ORDER else None,
    }
