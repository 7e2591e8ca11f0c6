"""What goods take up on a truck. A load is a vector: volume first, then each further measure."""

import numpy as np

from solvers.model.arrays import TOLERANCE, Flags, Floats, Ints
from solvers.model.problem import Problem
from solvers.model.rationing import cases_up, within_space

_HALVINGS = 14


def loads_of(problem: Problem, drops: Ints) -> Floats:
    """(..., 1 + M) for (..., P) units at one stop each. Stops share no pallet, so whole measures are rounded up."""
    loads: Floats = drops @ problem.sizes
    if problem.whole.any():
        further = loads[..., 1:]
        further[..., problem.whole] = np.ceil(further[..., problem.whole] - TOLERANCE)
    return loads


def trip_load(problem: Problem, drops: Ints) -> Floats:
    """(1 + M,) for the (stops, P) units of a trip."""
    load: Floats = loads_of(problem, drops).sum(axis=0)
    return load


def carries(problem: Problem) -> Flags:
    """(K, P): whether a truck of the type has room for a case of the product."""
    cases = loads_of(problem, np.diag(problem.case_pack))
    return np.asarray((cases <= problem.fleet.room[:, None] + TOLERANCE).all(axis=2))


def within_truck(problem: Problem, tiers: list[Ints], room: Floats) -> Ints:
    """Grant rising (stops, P) levels one after another. The step that no longer fits `room` is cut in proportion."""
    if np.isinf(room[1:]).all():
        return within_space(problem, tiers, room[0])
    granted = np.zeros_like(tiers[0])
    for level in tiers:
        if not _over(problem, np.maximum(level, granted), room).any():
            granted = np.maximum(level, granted)
            continue
        cases = np.maximum(level - granted, 0) // problem.case_pack
        # Products that do not use the measure that is full go on.
        while cases.any():
            taken, full = _share_that_fits(problem, granted, cases, room)
            granted = granted + taken * problem.case_pack
            cases = (cases - taken) * ~(problem.sizes[:, full] > 0).any(axis=1)
        _fill_gaps(problem, granted, level, room)
    return granted


def raised_to_least_drop(problem: Problem, day: int, units: Ints, room: Ints) -> Ints:
    """(N, P) units, filled up towards `room` where they are below the least drop; none where that is too."""
    least, raised = problem.least_drop(day), units.copy()
    for row in np.flatnonzero(units.any(axis=1) & (units @ problem.volume < least - TOLERANCE)).tolist():
        free, lacking = np.maximum(room[row] - units[row], 0), least[row] - units[row] @ problem.volume
        enough = free @ problem.volume >= lacking - TOLERANCE
        raised[row] = units[row] + cases_up(problem, free * min(lacking / (free @ problem.volume), 1)) if enough else 0
    return raised


def _over(problem: Problem, drops: Ints, room: Floats) -> Flags:
    return trip_load(problem, drops) > np.maximum(room, 0) + TOLERANCE / 2


def _share_that_fits(problem: Problem, granted: Ints, cases: Ints, room: Floats) -> tuple[Ints, Flags]:
    """The largest equal share of `cases` that fits, and the measures that keep it from being larger."""
    full = _over(problem, granted + cases * problem.case_pack, room)
    low, high = 0.0 if full.any() else 1.0, 1.0
    for _ in range(_HALVINGS if full.any() else 0):
        share = (low + high) / 2
        if (over := _over(problem, granted + (cases * share).astype(np.int64) * problem.case_pack, room)).any():
            high, full = share, over
        else:
            low = share
    return (cases * low).astype(np.int64), full


def _fill_gaps(problem: Problem, granted: Ints, level: Ints, room: Floats) -> None:
    """Add the cases that still fit, stop by stop: into begun pallets, or into what rounding left."""
    for stop, product in np.argwhere(level > granted).tolist():
        spare = room - trip_load(problem, granted)
        spare[1:] = np.where(problem.whole, np.floor(spare[1:] + TOLERANCE), spare[1:])
        spare += loads_of(problem, granted[stop]) - granted[stop] @ problem.sizes
        case = problem.sizes[product] * problem.case_pack[product]
        fitting = (np.maximum(spare[case > 0], 0) / case[case > 0]).min(initial=np.inf) + 1e-9
        pack = problem.case_pack[product]
        granted[stop, product] += int(min(fitting, (level[stop, product] - granted[stop, product]) // pack)) * pack
