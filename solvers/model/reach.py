"""Which trucks can call at a retailer on a trip of their own."""

import numpy as np

from solvers.model.arrays import Flags, Floats
from solvers.model.problem import Problem
from solvers.model.segments import Segment, Shift


def in_time(problem: Problem, day: int, out: Floats | None = None, home: Floats | None = None) -> Flags:
    """(N, K): whether a truck of the type can keep a window and be back in time, breaks aside.

    `out` and `home` are the (N,) minutes from and to the depot; by default, those of the direct road.
    """
    out = problem.duration[0, 1:] if out is None else out
    home = problem.duration[1:, 0] if home is None else home
    windows, service = problem.windows_on(day), problem.service_minutes[:, None]
    stop = Segment(service, windows[:, :, 0] + service, windows[:, :, 1])
    reached = np.zeros(problem.allowed.shape, dtype=np.bool_)
    for kind in range(problem.fleet.num_types):
        shift = Shift.of(problem, kind)
        reached[:, kind] = shift.allows(shift.start.then(out[:, None], stop), home[:, None]).any(axis=1)
    return reached


def can_reach(problem: Problem, day: int = 0) -> Flags:
    """(N, K): whether a truck of the type may call, and can in time."""
    return problem.allowed & in_time(problem, day)


def largest_load(problem: Problem, day: int) -> Floats:
    """(N,): the most volume that one trip can bring that day; -1 where none can call."""
    usable = can_reach(problem, day) & (problem.fleet.count[day] > 0) & problem.deliverable[:, day, None]
    return np.where(usable, problem.fleet.capacity, -1.0).max(axis=1, initial=-1.0)
