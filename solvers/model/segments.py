"""Stretches of a truck's day that join in constant time (after Vidal, Crainic, Gendreau and Prins).

They are exact for one window a stop and no break. Otherwise they give a lower bound, and `schedule` has the last word.
Every field is a number of minutes, or an array of them.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.model.arrays import TOLERANCE, Floats
from solvers.model.problem import LONGEST_DAY, Problem

# Half the evaluator's tolerance, so that summing in another order cannot tip a route over.
SLACK = TOLERANCE / 2


class Segment(NamedTuple):
    """Begun at minute t, no later than `due`, it ends at max(t + `work`, `ready`)."""

    work: Any  # driving and unloading, without waits
    ready: Any
    due: Any  # -inf once a window cannot be kept

    def then(self, minutes: Any, other: "Segment") -> "Segment":
        """This, a drive of `minutes`, and the other."""
        arrival, ahead = self.ready + minutes, self.work + minutes
        in_time = arrival <= other.due + SLACK
        if isinstance(in_time, np.ndarray):
            dues = np.where(in_time, np.minimum(self.due, other.due - ahead), -np.inf)
            return Segment(ahead + other.work, np.maximum(arrival + other.work, other.ready), dues)
        due = min(self.due, other.due - ahead) if in_time else -np.inf
        return Segment(ahead + other.work, max(arrival + other.work, other.ready), due)

    def fits(self, max_minutes: Any) -> Any:
        """Whether it keeps its windows and can be done within `max_minutes`."""
        return (self.work <= max_minutes + SLACK) & (self.ready - self.due <= max_minutes + SLACK)

    @property
    def minutes(self) -> Any:
        """The least time from its start to its end."""
        return np.maximum(self.work, self.ready - self.due)


def unloading(problem: Problem, stops: Any, day: int) -> Segment:
    """A stop at a retailer, or at each of an array of them."""
    spans = problem.spans[:, day]
    if isinstance(stops, int):
        (opens, closes), service = spans[stops].tolist(), problem.service_minutes.item(stops)
        return Segment(service, opens + service, closes)
    service = problem.service_minutes[stops]
    return Segment(service, spans[stops, 0] + service, spans[stops, 1])


class Shift(NamedTuple):
    """The two ends of a truck's day, and the most minutes between them."""

    start: Segment
    end: Segment
    max_minutes: float

    @classmethod
    def of(cls, problem: Problem, vehicle_type: int, earliest: float | None = None) -> "Shift":
        fleet = problem.fleet
        opens, closes = fleet.shift[vehicle_type].tolist()
        opens = opens if earliest is None else earliest
        start = Segment(0.0, opens, min(closes, LONGEST_DAY) if fleet.free_departure[vehicle_type] else opens)
        return cls(start, Segment(0.0, 0.0, closes), min(fleet.max_minutes.item(vehicle_type), LONGEST_DAY))

    def allows(self, so_far: Segment, minutes_home: Any) -> Any:
        """Whether a day that has begun with `so_far` can end with this drive."""
        return so_far.then(minutes_home, self.end).fits(self.max_minutes)


def minutes_late(problem: Problem, vehicle_type: int, stops: Any, legs: Floats) -> Floats:
    """For rows of `stops` driven from the start of the shift: minutes past windows and past the day's end, summed.

    `legs` has the minutes into each stop and then home. It steers searches that pass through late routes.
    """
    shift, service = Shift.of(problem, vehicle_type), problem.service_minutes[stops]
    without_waiting = shift.start.ready + (legs[:, :-1] + service).cumsum(axis=1) - service
    arrival = without_waiting + np.maximum.accumulate(np.maximum(problem.window[stops, 0] - without_waiting, 0), axis=1)
    back = arrival[:, -1] + service[:, -1] + legs[:, -1]
    late: Floats = np.maximum(arrival - problem.window[stops, 1], 0).sum(axis=1)
    return late + np.maximum(back - min(shift.start.ready + shift.max_minutes, shift.end.due), 0)
