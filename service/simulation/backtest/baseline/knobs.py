"""The baseline's three knobs, and the search for their best values."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

from schemas.errors import InputError

BASELINE = "baseline"
LONGEST_COVER = 14
LEAST_HISTORY = 14  # days, to tune on


class Knobs(NamedTuple):
    cover_days: float = 3  # a delivery fills up to the demand of these days
    safety: float = 1.5  # and to so many standard deviations above it
    credit: float = 0.1  # filling empty shelves is worth this share of a round trip, as it puts off the next visit


_STEPS: dict[str, tuple[float, ...]] = {
    "cover_days": (1, 1.5, 2, 3, 5, 8, LONGEST_COVER),
    "credit": (0, 0.05, 0.1, 0.2, 0.35, 0.6),
    "safety": (0, 0.5, 1, 1.5, 2, 3, 4),
}


def fixed_knobs(options: Mapping[str, Any]) -> dict[str, float]:
    for name, value in options.items():
        if name not in _STEPS:
            raise InputError("--solver", f"{BASELINE} has no option {name!r}; its options: {', '.join(Knobs._fields)}")
        if type(value) not in (int, float) or not 0 <= value <= LONGEST_COVER:
            raise InputError("--solver", f"{BASELINE}: {name} should be a number from 0 to {LONGEST_COVER}")
    return dict(options)


def tuned(cost_of: Callable[[Knobs], float], fixed: Mapping[str, float]) -> Knobs:
    """Step one knob at a time, for as long as any step lowers the cost."""
    cost, best, before = cache(cost_of), Knobs(**fixed), None
    while best != before:
        before = best
        for name in [name for name in _STEPS if name not in fixed]:
            for direction in (1, -1):
                steps, start = _STEPS[name][::direction], best
                for value in steps[steps.index(getattr(best, name)) + 1 :]:
                    if cost(trial := best._replace(**{name: value})) >= cost(best):
                        break
                    best = trial
                if best != start:
                    break
    return best
