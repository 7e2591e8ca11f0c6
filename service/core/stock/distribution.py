"""Stock as a distribution: each demand path is played over the days that were not reported."""

from typing import NamedTuple

import numpy as np

from service.core.ledger.packing import Column
from service.core.stock.drops import Drops
from service.core.stock.evidence import DOUBTED_DAYS
from service.core.stock.stocktaking import Stocktaking
from solvers.model.arrays import Flags, Floats, Paths

_OTHER_CUTS = 0.02  # the chance that a delivery falls short for another reason than a full shelf
_PHANTOM_CHANCE = 0.92
_TRIAL_ROOM = 1 / 3  # of a doubted shelf: with this much room on the books, a delivery that is sure to fit tests it


class StockPaths(NamedTuple):
    units: Paths  # (cells, S) equally likely; path s runs on into path s of the forecast
    may_overfill: Flags  # (cells,) the stock cannot be known, so a delivery may risk not fitting


def blind_days(taking: Stocktaking) -> int:
    """How many days, up to the closed one, `stock_paths` needs demand for."""
    cells = _blind_cells(taking)
    return min(int(taking.closed + 1 - taking.evidence.blind_from[cells].min()), DOUBTED_DAYS) if cells.size else 0


def stock_paths(taking: Stocktaking, demand: Paths) -> StockPaths:
    """Stock at the end of `taking.last`. `demand` is (cells, at least `blind_days`, S) and ends on the closed day."""
    evidence, balance, count = taking.evidence, taking.balance, demand.shape[2]
    estimate, blind, runs = taking.on_shelf()[0], _blind_cells(taking), evidence.zero_runs
    start = estimate.copy()
    start[blind] = np.maximum(evidence.stock_then[blind], 0)
    units = np.repeat(np.maximum(start - runs.written_off, 0).astype(np.float32)[:, None], count, axis=1)
    # A fixed shuffle, so that losses do not line up with the order of the forecast's paths.
    shares = np.random.default_rng(0).permutation((np.arange(count) + 0.5) / count)
    drifting = evidence.shrinkage.drifting(taking.last - balance.counted_on) & (balance.counted_on > 0)
    cells = np.flatnonzero(drifting & (runs.written_off == 0))
    units[cells] = np.maximum(units[cells] - evidence.shrinkage.lost(cells, shares), 0)
    cells = np.flatnonzero(runs.doubted)
    gone = np.maximum(runs.doubted - runs.written_off, 0)[cells, None] * (shares < _PHANTOM_CHANCE)
    units[cells] = np.maximum(units[cells] - gone, 0)
    if blind.size:
        units[blind] = _played(taking, blind, units[blind], demand)
    no_room = taking.grid.shelf - estimate < np.maximum(_TRIAL_ROOM * taking.grid.shelf, taking.grid.case_pack)
    unknown = (
        (drifting & evidence.shrinkage.seen) | (runs.written_off > 0) | ((runs.doubted > 0) & runs.untested & no_room)
    )
    # Of a shelf that has never been heard of, the forecast is too much of a guess to risk a refusal on.
    unknown[blind] = (balance.counted_on[blind] > 0) | np.isfinite(taking.sales.units[:, blind]).any(axis=0)
    return StockPaths(units, unknown)


def _blind_cells(taking: Stocktaking) -> Column:
    return np.flatnonzero((taking.balance.unreported > 0) & (taking.grid.shelf > 0) & (taking.evidence.blind_from > 0))


def _played(taking: Stocktaking, cells: Column, stock: Paths, demand: Paths) -> Paths:
    """These cells' paths, from the day on which their sales stopped being reported."""
    grid, evidence, sales = taking.grid, taking.evidence, taking.sales
    first, share = evidence.blind_from[cells], evidence.share_then[cells]
    for day in range(max(int(first.min()), taking.closed + 1 - demand.shape[1]), taking.last + 1):
        places = np.flatnonzero(first <= day)
        active, units, drops = cells[places], stock[places], Drops(grid, day)
        wanted = np.repeat(sales.units[sales.row_of[day], active][:, None], units.shape[1], axis=1)
        blank = np.flatnonzero(np.isnan(wanted[:, 0]))
        wanted[blank] = demand[active[blank], day - taking.closed - 1] if day <= taking.closed else 0
        # What was counted during the day has that day's delivery in it already.
        counted = (first[places] == day) & np.isfinite(share[places])
        before = np.where(counted, 0, drops.sold_before[active]).astype(np.float32)[:, None]
        after = np.where(counted, share[places], 1 - before[:, 0]).astype(np.float32)[:, None]
        units = np.maximum(units - before * wanted, 0)
        served = np.flatnonzero(((drops.units + drops.planned)[active] != 0) & ~counted)
        if served.size:
            told = evidence.refusals_reported and day <= taking.closed
            units[served] = _delivered(units[served], active[served], drops, taking, told)
        units = np.maximum(units - after * wanted, 0)
        if day in evidence.fresh:
            keeps = np.full(grid.size, np.inf, dtype=np.float32)
            keeps[taking.ageing.cells] = evidence.fresh[day]
            units = np.minimum(units, keeps[active, None])
        stock[places] = units
    return stock


def _delivered(stock: Paths, cells: Column, drops: Drops, taking: Stocktaking, refusals_are_told: bool) -> Floats:
    """Stock after a delivery, given how much of it was accepted. The paths keep their ranks."""
    units, count = drops.units[cells, None], stock.shape[1]
    order = stock.argsort(axis=1)
    ranked, shares = np.take_along_axis(stock, order, axis=1).astype(np.float64), (np.arange(count) + 0.5) / count
    spread, pack = ranked.std(axis=1, keepdims=True), taking.grid.case_pack[cells, None]
    most = np.maximum(taking.grid.shelf[cells, None] - units, np.where(spread > 0, 0, ranked[:, :1]))
    cut = units < drops.planned[cells, None]

    def below(level: Floats) -> Floats:
        """A logistic curve with wider tails than the paths have, since a few of them cannot show a surprise."""
        return 0.5 + 0.5 * np.tanh((level - ranked.mean(axis=1, keepdims=True)) / (1.6 * spread + 1e-9))

    # Either the shelf had no room for one more case, or the delivery fell short for a reason of its own.
    by_room = np.where(units > 0, below(most), 1) - below(most - pack)
    by_chance = _OTHER_CUTS * np.where(units > 0, pack / np.maximum(drops.planned[cells, None], pack), 1)
    full = cut * (spread > 0) * by_room / (by_room + by_chance)
    # What was accepted did fit, which rules out the fullest paths.
    fitting = np.maximum((ranked <= most).sum(axis=1, keepdims=True), 1)
    kept = np.where(drops.confirmed[cells, None] | refusals_are_told, fitting, count)
    ranked = np.minimum(np.take_along_axis(ranked, (shares * kept).astype(np.int64), axis=1), most)
    nearly_full = np.maximum(most - (pack - 1) * (1 - shares) / np.maximum(full, 1e-9), 0)
    ranked = np.where(1 - shares < full, nearly_full, ranked)
    after = np.empty_like(ranked)
    np.put_along_axis(after, order, ranked + units, axis=1)
    return after
