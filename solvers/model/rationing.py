"""What retailers need, and ways to share out too little of something: supply, or room on a truck."""

import numpy as np

from solvers.model.arrays import Flags, Floats, Ints
from solvers.model.problem import Problem

_DUST = 1e-9


def cases_up(problem: Problem, units: Floats) -> Ints:
    """Units, (N, P), rounded up to whole cases; none for less than nothing."""
    return np.ceil(np.maximum(units, 0) / problem.case_pack - 1e-6).astype(np.int64) * problem.case_pack


def loaded(units: Ints) -> Flags:
    """(N,): who gets anything."""
    return np.asarray(units.any(axis=1))


def days_to_cover(problem: Problem, day: int) -> Flags:
    """(N, T): this day, and those after it until the retailer can next be served."""
    covered = np.zeros_like(problem.deliverable)
    served_again = problem.deliverable[:, day + 1 :] & problem.fleet.count[day + 1 :].any(axis=1)
    covered[:, day] = True
    covered[:, day + 1 :] = ~np.logical_or.accumulate(served_again, axis=1)
    return covered


def demand_over(problem: Problem, days: Flags) -> Floats:
    """(N, P): mean demand summed over each retailer's marked days."""
    total: Floats = np.einsum("npt,nt->np", problem.demand, days.astype(np.float64))
    return total


def need(problem: Problem, day: int, stock: Floats, room: Ints) -> Ints:
    """(N, P): the whole cases, within `room`, that meet mean demand until the next possible delivery."""
    lacking = demand_over(problem, days_to_cover(problem, day)) + problem.min_stock - stock
    return np.minimum(cases_up(problem, lacking), room)


def level_for_floor(problem: Problem, day: int) -> Floats:
    """(N, P): the stock after the day's delivery that keeps the floor until the next possible one; 0 without any."""
    if problem.floor is None:
        return np.zeros_like(problem.stock)
    floor, sold = problem.floor[:, :, day:], problem.demand[:, :, day:].cumsum(axis=2)
    if problem.scenarios is not None:
        sold = np.maximum(sold, problem.scenarios[:, :, day:].mean(axis=3).cumsum(axis=2))
    life = problem.shelf_life[:, None]
    counted = days_to_cover(problem, day)[:, None, day:] & (floor > 0)
    counted &= (life == 0) | (np.arange(floor.shape[2]) < life - 1)
    level: Floats = ((floor + sold) * counted).max(axis=2)
    return level


def in_turn(wanted: Floats, turn: Ints, available: float) -> Floats:
    """Serve in full in the order `turn`; the last one served gets what is left."""
    granted = np.zeros(len(wanted))
    granted[turn] = np.clip(available - (wanted[turn].cumsum() - wanted[turn]), 0, wanted[turn])
    return granted


def equal_cuts(wanted: Floats, available: float) -> Floats:
    """Take the same amount off everyone, as far as they have it, so that the rest adds up to `available`."""
    if wanted.sum() <= available:
        return wanted.astype(np.float64)
    cuts = (np.sort(wanted)[::-1].cumsum() - available) / np.arange(1, len(wanted) + 1)
    granted: Floats = np.maximum(wanted - cuts.max(), 0)
    return granted


def whole(shares: Floats) -> Ints:
    """Round along the last axis, keeping the total; the largest remainders go up."""
    rounded = np.floor(shares + _DUST)
    spare = np.floor(shares.sum(axis=-1, keepdims=True) + 1e-6) - rounded.sum(axis=-1, keepdims=True)
    place = np.argsort(rounded - shares, axis=-1, kind="stable").argsort(axis=-1)
    return (rounded + (place < spare)).astype(np.int64)


def cases_in_supply(problem: Problem, supply: Floats) -> Floats:
    """(P,): whole cases; infinite where supply is."""
    cases: Floats = np.floor(np.maximum(supply, 0) / problem.case_pack + _DUST)
    return cases


def within_supply(problem: Problem, tiers: list[Ints], supply: Floats) -> Ints:
    """Grant rising (N, P) levels one after another. The step for which a product runs out is cut in proportion."""
    granted = np.zeros_like(tiers[0])
    for level in tiers:
        step = np.maximum(level - granted, 0) // problem.case_pack
        left = cases_in_supply(problem, supply - granted.sum(axis=0))
        for product in np.flatnonzero(step.sum(axis=0) > left):
            step[:, product] = whole(step[:, product] * (left[product] / step[:, product].sum()))
        granted += step * problem.case_pack
    return granted


def within_space(problem: Problem, tiers: list[Ints], space: float) -> Ints:
    """Grant rising (M, P) levels one after another. The step that no longer fits `space` is cut in proportion."""
    granted = np.zeros_like(tiers[0])
    for level in tiers:
        if np.maximum(level, granted).sum(axis=0) @ problem.volume <= space:
            granted = np.maximum(level, granted)
            continue
        step = (np.maximum(level - granted, 0) // problem.case_pack).reshape(1, -1)
        left = np.array([space - granted.sum(axis=0) @ problem.volume])
        case_volume = np.tile(problem.volume * problem.case_pack, len(granted))
        granted += _scaled_down(step, case_volume, left).reshape(granted.shape) * problem.case_pack
    return granted


def shrunk(problem: Problem, units: Ints, space: Floats) -> Ints:
    """Cut each row of `units`, (M, P), to its own `space`, keeping its mix of products."""
    return _scaled_down(units // problem.case_pack, problem.volume * problem.case_pack, space) * problem.case_pack


def _scaled_down(cases: Ints, case_volume: Floats, space: Floats) -> Ints:
    cut = cases.copy()
    over = np.flatnonzero(cases @ case_volume > np.maximum(space, 0) + _DUST)
    if over.size:
        room = np.maximum(space[over, None], 0)
        shares = np.where(case_volume > 0, cases[over] * room / (cases[over] @ case_volume)[:, None], cases[over])
        kept = np.floor(shares)
        left = room - (kept @ case_volume)[:, None] + _DUST
        # Remainders go up, largest first, for as long as they fit.
        candidate = (kept < cases[over]) & (case_volume <= left)
        turn = np.argsort(kept - shares, axis=1, kind="stable")
        fits = np.take_along_axis(candidate * case_volume, turn, axis=1).cumsum(axis=1) <= left
        cut[over] = kept + (candidate & np.take_along_axis(fits, turn.argsort(axis=1), axis=1))
    return cut
