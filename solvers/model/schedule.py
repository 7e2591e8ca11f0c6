"""A truck's day on the clock: departures, waits, reloads and breaks. Every rule of timing is decided here.

Of all timetables that keep the rules, it takes the shortest, and of those the earliest. Labels pass along the day, one
for each choice of windows and breaks that no other beats. A break is as late on its leg as the rule allows, and grows
to cover a wait where it must. `solvers.horizon.search.timing` is the compiled twin.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from solvers.model.arrays import TOLERANCE
from solvers.model.problem import LONGEST_DAY, NO_ROAD, Problem
from solvers.model.segments import Shift
from solvers.model.solution import Route, TruckDay


class Task(NamedTuple):
    """A drive and what follows it: unloading at a retailer, or at place 0 reloading or the end of the day."""

    place: int
    drive: float
    minutes: float
    windows: Sequence[Sequence[float]]  # in which it may begin, earliest first


class Break(NamedTuple):
    start: float
    minutes: float


@dataclass(frozen=True)
class Trip:
    km: float
    cost: float  # the first trip bears the fixed cost, and each the hours since the one before
    departure: float
    arrivals: tuple[float, ...]  # when unloading starts, after any wait
    back: float
    breaks: tuple[Break, ...]  # those at the depot before it included


class Fault(NamedTuple):
    rule: str  # no_road, window, shift, route_length or break
    retailer: int | None = None


@dataclass(frozen=True)
class Schedule:
    trips: tuple[Trip, ...]
    faults: tuple[Fault, ...]  # with any, the times are those of a truck that leaves at once and never rests

    @property
    def on_time(self) -> bool:
        return not self.faults

    @property
    def km(self) -> float:
        return sum(trip.km for trip in self.trips)

    @property
    def cost(self) -> float:
        return sum(trip.cost for trip in self.trips)

    @property
    def minutes(self) -> float:
        return self.trips[-1].back - self.trips[0].departure


class _Label(NamedTuple):
    """The day up to a task's end, as a `Segment`, with the same figures for the stint since the last break."""

    work: float
    ready: float
    due: float
    stint_work: float
    stint_due: float
    breaks: int
    opens: float = 0.0  # of the window chosen
    pauses: tuple[float, ...] = ()  # minutes of the task's drive after which a break begins
    before: "_Label | None" = None

    @property
    def minutes(self) -> float:
        return max(self.work, self.ready - self.due)

    @property
    def stint(self) -> float:
        return max(self.stint_work, self.ready - self.stint_due)

    def beats(self, other: "_Label") -> bool:
        return (
            self.breaks <= other.breaks
            and self.ready <= other.ready
            and self.due >= other.due
            and self.stint_work <= other.stint_work
            and self.stint_due >= other.stint_due
        )


class _Rest(NamedTuple):
    after: float = math.inf
    minutes: float = 0.0
    most: int = 0  # breaks in the day


def schedule(problem: Problem, day: int, truck: TruckDay) -> Schedule:
    fleet, kind = problem.fleet, truck.vehicle_type
    shift, tasks = Shift.of(problem, kind, fleet.earliest(day, kind, truck.truck)), tasks_of(problem, day, truck)
    rest = _Rest(fleet.break_after.item(kind), fleet.break_minutes.item(kind))
    unrested = _shortest(tasks, shift, _Rest())
    best = (
        unrested if unrested is None or unrested.minutes <= rest.after else _with_breaks(tasks, shift, rest, unrested)
    )
    if best is not None and best.minutes <= shift.max_minutes + TOLERANCE:
        start = max(min(best.due, best.ready - best.work), shift.start.ready)
        return Schedule(_trips(problem, truck, tasks, start, *_times(tasks, best, start, rest)), ())
    starts = _hurried(tasks, shift.start.ready)
    faults = tuple(_missed(tasks, starts))
    if not faults:
        too_long = unrested is None or unrested.minutes > shift.max_minutes + TOLERANCE
        faults = (Fault("route_length" if too_long else "break"),)
    return Schedule(_trips(problem, truck, tasks, shift.start.ready, starts, [() for _ in tasks]), faults)


def drive(problem: Problem, route: Route, day: int = 0) -> Schedule:
    """The schedule of a truck that drives only this route."""
    return schedule(problem, day, TruckDay(route.vehicle_type, route.truck or 0, (route,)))


def tasks_of(problem: Problem, day: int, truck: TruckDay) -> list[Task]:
    tasks, fleet, windows = [], problem.fleet, problem.windows_on(day)
    for trip in truck.trips:
        here = 0
        for stop in trip.stops:
            leg, service = problem.duration.item(here, stop + 1), problem.service_minutes.item(stop)
            tasks.append(Task(stop + 1, leg, service, windows[stop].tolist()))
            here = stop + 1
        tasks.append(Task(0, problem.duration.item(here, 0), fleet.reload_minutes, ((0.0, math.inf),)))
    tasks[-1] = tasks[-1]._replace(minutes=0.0, windows=((0.0, fleet.shift.item(truck.vehicle_type, 1)),))
    return tasks


def _with_breaks(tasks: list[Task], shift: Shift, rest: _Rest, unrested: _Label) -> _Label | None:
    """Allow one more break at a time, until no further one can shorten the day."""
    if unrested.minutes > shift.max_minutes + TOLERANCE:
        return None
    best, most = None, max(math.ceil(unrested.work / rest.after - TOLERANCE) - 1, 1)
    # Two neighbouring stints that fit into one need no break between them.
    while most <= 2 * math.ceil(unrested.minutes / rest.after):
        bound = max(unrested.minutes, unrested.work + most * rest.minutes)
        if bound > shift.max_minutes + TOLERANCE or (best is not None and best.minutes <= bound + TOLERANCE):
            break
        best, most = _shortest(tasks, shift, rest._replace(most=most)), most + 1
    return best


def _shortest(tasks: list[Task], shift: Shift, rest: _Rest) -> _Label | None:
    labels = [_Label(0.0, shift.start.ready, shift.start.due, 0.0, shift.start.due, 0)]
    for task in tasks:
        if task.drive >= NO_ROAD:
            return None
        reached: list[_Label] = []
        for label in (done for before in labels for done in _done(before, task, rest)):
            if not any(other.beats(label) for other in reached):
                reached = [other for other in reached if not label.beats(other)] + [label]
        labels = reached
    return min(labels, key=lambda label: (round(label.minutes, 6), label.breaks, label.ready), default=None)


def _done(label: _Label, task: Task, rest: _Rest) -> Iterator[_Label]:
    """The ways to drive to a task and do it: with each number of breaks on the way, in each window."""
    work, ready, due, stint_work, stint_due, breaks = label[:6]
    left, pauses = task.drive, tuple[float, ...]()
    while True:
        for opens, closes in task.windows:
            begins = max(ready + left, opens)
            if begins <= closes + TOLERANCE and begins < LONGEST_DAY:
                done = _Label(
                    work + left + task.minutes,
                    begins + task.minutes,
                    min(due, closes - work - left),
                    stint_work + left + task.minutes,
                    min(stint_due, closes - stint_work - left),
                    breaks,
                    opens,
                    pauses,
                    label,
                )
                if done.stint <= rest.after + TOLERANCE:
                    yield done
        if breaks >= rest.most or (pauses and not left):
            return
        driven = max(min(left, rest.after - max(stint_work, ready - stint_due)), 0.0)
        left -= driven
        work, ready = work + driven + rest.minutes, ready + driven + rest.minutes
        stint_work, stint_due, breaks, pauses = 0.0, math.inf, breaks + 1, (*pauses, task.drive - left)


def _times(tasks: list[Task], last: _Label, start: float, rest: _Rest) -> tuple[list[float], list[tuple[Break, ...]]]:
    """When each task begins, and the breaks on the way to it."""
    chosen: list[_Label] = []
    while last.before is not None:
        chosen.insert(0, last)
        last = last.before
    lengths = [rest.minutes] * chosen[-1].breaks
    for _ in range(2 if lengths else 1):
        clock, starts, breaks, taken = start, [], [], list[Break]()
        for task, label in zip(tasks, chosen, strict=True):
            for driven in label.pauses:
                taken.append(Break(clock + driven, lengths[len(taken)]))
                clock += taken[-1].minutes
            breaks.append(tuple(taken[len(taken) - len(label.pauses) :]))
            starts.append(max(clock + task.drive, label.opens))
            clock = starts[-1] + task.minutes
        # A stint that is too long is so by waiting. Its break takes that up, and the stint ends when it did.
        ends = [*(pause.start for pause in taken[1:]), clock]
        lengths = [max(pause.minutes, end - rest.after - pause.start) for pause, end in zip(taken, ends, strict=False)]
    return starts, breaks


def _hurried(tasks: list[Task], clock: float) -> list[float]:
    starts = []
    for task in tasks:
        clock += task.drive if task.drive < NO_ROAD else 0.0
        still_open = (opens for opens, closes in task.windows if clock <= closes + TOLERANCE and opens < LONGEST_DAY)
        starts.append(max(clock, next(still_open, clock)))
        clock = starts[-1] + task.minutes
    return starts


def _missed(tasks: list[Task], starts: list[float]) -> Iterator[Fault]:
    for task, before, begins in zip(tasks, [tasks[-1], *tasks], starts, strict=False):
        if task.drive >= NO_ROAD:
            yield Fault("no_road", (task.place or before.place) - 1)
        elif not any(opens <= begins <= closes + TOLERANCE for opens, closes in task.windows):
            yield Fault("window", task.place - 1) if task.place else Fault("shift")


def _trips(
    problem: Problem,
    truck: TruckDay,
    tasks: list[Task],
    start: float,
    starts: list[float],
    breaks: list[tuple[Break, ...]],
) -> tuple[Trip, ...]:
    fleet, kind = problem.fleet, truck.vehicle_type
    trips: list[Trip] = []
    first, departure, at_depot = 0, start, tuple[Break, ...]()
    for route in truck.trips:
        home = first + len(route.stops)
        if trips and not breaks[first]:
            departure = starts[first] - tasks[first].drive  # it waits at the depot, not at its first stop
        taken, back = at_depot + sum(breaks[first : home + 1], ()), starts[home]
        at_depot = ()
        if home + 1 < len(tasks) and breaks[home] and taken[-1].start + taken[-1].minutes >= back - TOLERANCE:
            taken, at_depot, back = taken[:-1], taken[-1:], taken[-1].start
        places = [0, *(stop + 1 for stop in route.stops), 0]
        km = sum(map(problem.distance.item, places[:-1], places[1:]))
        hours = (back - (trips[-1].back if trips else start)) / 60
        cost = km * fleet.cost_per_km.item(kind) + hours * fleet.cost_per_hour.item(kind)
        cost += 0.0 if trips else fleet.fixed_cost.item(kind)
        trips.append(Trip(km, cost, departure, tuple(starts[first:home]), back, taken))
        first, departure = home + 1, starts[home] + tasks[home].minutes
    return tuple(trips)
