"""The menu: every way to stock a retailer from one visit to the next, with its cost.

A span (a, b) is a visit on day a with the next one on day b, or none if b is the horizon's end. Its entries are the
levels the visit may fill to, lowest first. Levels and leftovers are volumes over all products, counted above what the
retailer would hold with no delivery at all, so a visit's load is its level less the leftover of the span before.
"""

from typing import NamedTuple

import numpy as np

from solvers.kernels import Array, records
from solvers.model.arrays import Flags, Ints

MAX_ENTRIES = 6_000_000  # 26 bytes each; coarser levels keep a menu near this size
FINEST_GRID = 600  # levels on a shelf up to which a single product is priced case by case
MIXED_GRID = 36  # levels on the shelves of a retailer otherwise


class Menu(NamedTuple):
    spans: Array  # (N, T, T+1), see `blank_spans`
    idle: Array  # (N, T+1) cost of the days before a first visit on day b; inf if that is too late
    grids: Array  # (N,) `step`: the volume between levels; `preload`: what the dispatcher fixed for day 0
    cost: Array  # by entry: holding, shortage and waste over the span
    level: Array  # by entry: volume after the delivery
    left: Array  # by entry: volume on the morning of day b; 0 at the horizon's end
    left_steps: Array  # by entry: `left` on the retailer's grid; never falls within a span


def span_ends(visited: Flags, day: int) -> Ints:
    """For each row of `visited`, (retailers, T), its first visit after `day`, or T."""
    later = np.column_stack([visited[:, day + 1 :], np.ones(len(visited), dtype=np.bool_)])
    ends: Ints = day + 1 + later.argmax(axis=1)
    return ends


def blank_spans(retailers: int, days: int) -> Array:
    return records(
        (retailers, days, days + 1),
        first="i8",  # entry
        size="i4",  # 0 if the span is not possible
        low="i4",  # the first entry's level on the grid; each further entry is one step higher
        best="i4",  # offset of the cheapest entry
        straight="?",  # the first entry leaves nothing, and each further one a step more
        repeats="?",  # the shelf is empty by then anyway, so it shares the entries of (a, b - 1)
        surcharge="f8",  # added to the cost of every entry
    )


def blank_menu(spans: Array, entries: int) -> Menu:
    retailers, days, _ = spans.shape
    return Menu(
        spans=spans,
        idle=np.zeros((retailers, days + 1)),
        grids=records(retailers, step="f8", preload="f8"),
        cost=np.zeros(entries),
        level=np.zeros(entries),
        left=np.zeros(entries),
        left_steps=np.zeros(entries, dtype=np.uint16),
    )
