"""Figures of a batch that lie far from their shelf's history, as money, cases or a week's total would."""

import datetime as dt

import numpy as np
from numpy.typing import NDArray

from service.core.depot.state import State
from service.core.ledger.batches import Batch
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import COUNT, PRODUCT_BITS, SALES, THOUSANDTHS, TILL, Key, Ledger
from service.core.ledger.packing import Column

NEWEST_DAYS = 7  # of a batch, that are looked at
HISTORY = 28  # earlier reports
LEAST_HISTORY = 4
TIMES_THE_MOST, SHARE_OF_THE_LEAST = 3, 0.2
LEAST_GAP = 10  # units, so that slow movers raise nothing

_KIN = {SALES: (SALES, TILL), TILL: (SALES, TILL), COUNT: (COUNT,)}


def unusual_figures(state: State, batch: Batch) -> list[str]:
    """At most one warning each for sales and for counts. The batch has been applied."""
    ledger, warnings = state.ledger, []
    for kinds, noun in (((SALES, TILL), "sales a day"), ((COUNT,), "in stock")):
        own = sorted((key for key in batch.pages & state.statements.pages.keys() if key[0] in kinds), key=_day)
        found = [one for key in own[-NEWEST_DAYS:] for one in _unusual_on(state, ledger, batch, key)]
        if found:
            line, shelf, day, units, least, most = min(found)
            place = f"line {line}: " if line > 0 else ""
            figure = f"{units:,.6g} {noun} of {_named(ledger, shelf)} on {dt.date.fromordinal(day)}"
            more = f" (and {len(found) - 1:,} more like it)" if found[1:] else ""
            warnings.append(f"{place}{figure} is far from its recent {least:,.6g} to {most:,.6g}{more}")
    return warnings


def _day(key: Key) -> int:
    return key[1]


def _unusual_on(
    state: State, ledger: Ledger, batch: Batch, key: Key
) -> list[tuple[int, int, int, float, float, float]]:
    """Line, shelf, day and units of each, with the least and the most of its history."""
    pages = ledger.figures_by_day
    earlier = sorted((one for one in pages if one[0] in _KIN[key[0]] and one[1] < key[1] - key[2]), key=_day)[-HISTORY:]
    if len(earlier) < LEAST_HISTORY or key not in pages:
        return []
    verdict = state.statements.judge(key)
    rows = verdict.rows[(verdict.rows["batch"] == batch.number) & verdict.counted & (verdict.rows["shelf"] > 0)]
    shelves, firsts = np.unique(rows["shelf"], return_index=True)
    if not len(shelves):
        return []
    units = _daily_units(pages[key], key, shelves)
    least, most, seen = np.full(len(shelves), np.inf), np.full(len(shelves), -np.inf), np.zeros(len(shelves))
    for one in earlier:
        past = _daily_units(pages[one], one, shelves)
        least, most, seen = np.fmin(least, past), np.fmax(most, past), seen + ~np.isnan(past)
    high = (units > TIMES_THE_MOST * most) & (units > most + LEAST_GAP)
    # A shelf may run empty, a store may close for a day, and till lines come in all day long.
    low = (key[0] == SALES) & (units > 0) & (units < SHARE_OF_THE_LEAST * least) & (units < least - LEAST_GAP)
    return [
        (int(rows["line"][firsts[at]]), int(shelves[at]), key[1], units[at], least[at], most[at])
        for at in np.flatnonzero((high | low) & (seen >= LEAST_HISTORY))
    ]


def _daily_units(figures: DayFigures, key: Key, shelves: Column) -> NDArray[np.float64]:
    """For each of the sorted shelves: its sales a day, or its last count; NaN where it has none."""
    listed = figures.shelves()
    places = np.searchsorted(shelves, listed).clip(max=len(shelves) - 1)
    wanted = shelves[places] == listed
    places, quantities = places[wanted], figures.quantities()[wanted] / THOUSANDTHS
    units = np.full(len(shelves), np.nan)
    if key[0] == COUNT:
        units[places] = quantities
    else:
        units[places] = np.bincount(places, quantities, len(shelves))[places] / (key[2] + 1)
    return units


def _named(ledger: Ledger, shelf: int) -> str:
    retailer, product = divmod(shelf, 1 << PRODUCT_BITS)
    names = [
        next((name for name, own in numbers.items() if own == number), "")
        for numbers, number in ((ledger.product_numbers, product), (ledger.retailer_numbers, retailer))
    ]
    return f"{names[0]!r} at {names[1]!r}"
