"""What a sender should know about a batch once it has been applied."""

import datetime as dt

import numpy as np

from service.core.depot.state import State
from service.core.ledger.batches import Batch
from service.core.ledger.ledger import CLOSING, PRODUCT_BITS, REPORTED_KINDS, TILL, Key
from service.core.ledger.page import Verdict
from service.core.ledger.statements import FROM_SHEET, HELD, REPEAT, Mask, Rows, flagged, slots_of

MOST_NAMED = 3


def last_reported_day(batch: Batch) -> int:
    return max((day for kind, day, _ in batch.pages if kind in REPORTED_KINDS), default=0)


def about_dates(batch: Batch, last_counted: int) -> list[str]:
    days = sorted({day for kind, day, _ in batch.pages if kind in REPORTED_KINDS and day > last_counted})
    named = ", ".join(str(dt.date.fromordinal(day)) for day in days[:MOST_NAMED])
    advice = "if the date is a slip, withdraw them"
    return [f"reports dated {named} lie too far ahead, and do not count yet; {advice}"] if days else []


def about_repeats(state: State, batch: Batch, from_sheet: bool) -> list[str]:
    """What a resent file or a till sheet has replaced, and repeats that were ignored though they say otherwise."""
    has_repeats = any(status == "duplicate" for _, status in batch.counts)
    replaced, ignored, replaced_from, standing_from = 0, 0, set[int](), set[int]()
    added_to: set[int] = set()
    for key in sorted(batch.pages & state.statements.pages.keys()):
        if not (has_repeats or (from_sheet and key[0] == TILL)):
            continue
        now = state.statements.judge(key)
        own = now.rows["batch"] == batch.number
        if from_sheet and (own & now.counted).any() and not own.all():
            gone = _replaced(state, key, now, own)
            replaced, replaced_from = replaced + len(gone), replaced_from | set(gone["batch"].tolist())
        if from_sheet and key[0] == TILL:
            added_to |= _interleaved(now, own)
        unheard, instead = _ignored(now, own, key[0] == TILL)
        ignored, standing_from = ignored + unheard, standing_from | instead
    warnings = []
    if replaced:
        warnings.append(f"it replaces {_counted(replaced, 'figure')}{_sources(state, replaced_from)}")
    if added_to:
        warnings.append(
            f"its till lines add to others of the same stores and hours{_sources(state, added_to)}; "
            "if it corrects those, withdraw them"
        )
    if ignored:
        warnings.append(
            f"{_counted(ignored, 'line')} with an id seen before changed nothing, though other figures stand"
            f"{_sources(state, standing_from)}; withdraw those, or send these under new ids"
        )
    return warnings


def _replaced(state: State, key: Key, now: Verdict, own: Mask) -> Rows:
    settled = len(now.rows) - state.statements.pages[key].length
    gone = now.rows[state.statements.judge(key, own[settled:]).counted & ~now.counted]
    return gone[~_among(gone, now.rows[own])]


def _interleaved(now: Verdict, own: Mask) -> set[int]:
    """The other sheets that have lines between a store's first and last in this one, for the same till."""
    rows, counted = now.rows, now.counted & flagged(now.rows, FROM_SHEET)
    if not (counted & ~own).any():
        return set()
    tills, till_of = np.unique((rows["shelf"] >> PRODUCT_BITS) ^ rows["part"], return_inverse=True)
    first, last = np.full(len(tills), CLOSING), np.zeros(len(tills), np.int64)
    np.minimum.at(first, till_of[counted & own], rows["second"][counted & own])
    np.maximum.at(last, till_of[counted & own], rows["second"][counted & own])
    inside = (first[till_of] < rows["second"]) & (rows["second"] < last[till_of])
    return set(rows["batch"][counted & ~own & inside].tolist())


def _ignored(now: Verdict, own: Mask, adds_up: bool) -> tuple[int, set[int]]:
    """How many of the batch's repeats differ from what counts, and the batches of what does."""
    repeats = now.rows[own & flagged(now.rows, REPEAT) & ~now.counted & (now.rows["shelf"] != HELD)]
    counted = now.rows[now.counted]
    if adds_up:
        # A settled till figure is a sum, which cannot be compared with one line.
        repeats = repeats[:0] if (counted["position"] == 0).any() else repeats
    else:
        # A report that its own issue time puts behind another is meant to lose, and a settled one may be a sum.
        repeats = repeats[(repeats["issued"] == 0) & (repeats["part"] == 0)]
    differing = repeats[~_among(repeats, counted)]
    return len(differing), set(counted["batch"][np.isin(slots_of(counted), slots_of(differing))].tolist())


def _among(rows: Rows, others: Rows) -> Mask:
    """Which rows have the shelf, time and quantity of one of the others."""
    known = set(zip(slots_of(others).tolist(), others["quantity"].tolist(), strict=True)) if len(rows) else set()
    pairs = zip(slots_of(rows).tolist(), rows["quantity"].tolist(), strict=True)
    return np.array([pair in known for pair in pairs], np.bool_)


def _sources(state: State, numbers: set[int]) -> str:
    batches = filter(None, map(state.batches.by_number.get, sorted(numbers, reverse=True)[:MOST_NAMED]))
    named = ", ".join(f"batch {batch.id!r} ({batch.source})" for batch in batches)
    return f" from {named}" if named else ""


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
