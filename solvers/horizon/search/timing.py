"""The compiled twin of `solvers.model.segments` and `solvers.model.schedule`, against which it is tested."""

import numpy as np

from solvers.horizon.search.roads import Roads
from solvers.horizon.search.state import LABELS_A_STOP, SearchState
from solvers.kernels import Array, Record, inlined, kernel
from solvers.model.arrays import TOLERANCE

SLACK = TOLERANCE / 4
Segment = tuple[float, float, float]  # work, ready, due


@inlined
def then(first: Segment, minutes: float, second: Segment) -> Segment:
    arrival, ahead = first[1] + minutes, first[0] + minutes
    ready, due = arrival + second[0], second[2] - ahead
    due = -np.inf if arrival > second[2] + SLACK else due if due < first[2] else first[2]
    return ahead + second[0], ready if ready > second[1] else second[1], due


@inlined
def unloading(site: Record) -> Segment:
    return site.service, site.opens + site.service, site.closes


@inlined
def until(stop: Record) -> Segment:
    return stop.work, stop.ready, stop.due


@inlined
def onward(stop: Record) -> Segment:
    return stop.work_on, stop.ready_on, stop.due_on


@inlined
def estimate(day: Segment, shift: Record) -> float:
    """The minutes of a whole day, with the fewest breaks that it could do with; infinite if it is late."""
    minutes = max(day[0], day[1] - day[2])
    if minutes > shift.break_after + SLACK:
        minutes = max(minutes, day[0] + shift.break_minutes * max(np.ceil(day[0] / shift.break_after - SLACK) - 1, 1.0))
    return minutes if minutes <= shift.max_minutes + SLACK else np.inf


@inlined
def write_segments(plan: SearchState, roads: Roads, truck: int) -> float:
    """Give every stop of the truck's day its two segments, in the windows chosen. Returns `estimate`. O(stops)."""
    shift, end, day = roads.shifts[truck], truck + plan.routes[truck].trips, plan.routes[truck].day
    reload, driven = (shift.reload, 0.0, np.inf), 0
    segment = 0.0, shift.opens, shift.last_start
    for r in range(truck, end):
        stops, size = plan.stops[r], plan.routes[r].size
        ahead = then(segment, 0.0, reload) if driven else segment
        stops[0].work, stops[0].ready, stops[0].due = ahead
        for position in range(1, size + 1):
            stop = stops[position]
            site = roads.sites[np.uint64(stop.place), day, np.uint64(stop.window)]
            ahead = then(
                ahead, roads.minutes[np.uint64(stops[position - 1].place), np.uint64(stop.place)], unloading(site)
            )
            stop.work, stop.ready, stop.due = ahead
        if size:
            segment, driven = then(ahead, roads.minutes[stops[size].place, 0], (0.0, 0.0, np.inf)), driven + 1
    minutes = estimate(then(segment, 0.0, (0.0, 0.0, shift.closes)), shift) if driven else 0.0
    segment, later = (0.0, 0.0, shift.closes), False
    for r in range(end - 1, truck - 1, -1):
        route, stops = plan.routes[r], plan.stops[r]
        route.minutes, route.others = minutes, driven - (route.size > 0)
        behind, stop = then(reload, 0.0, segment) if later else segment, stops[route.size + 1]
        stop.work_on, stop.ready_on, stop.due_on = behind
        for position in range(route.size, 0, -1):
            stop = stops[position]
            site = roads.sites[np.uint64(stop.place), day, np.uint64(stop.window)]
            behind = then(
                unloading(site), roads.minutes[np.uint64(stop.place), np.uint64(stops[position + 1].place)], behind
            )
            stop.work_on, stop.ready_on, stop.due_on = behind
        if route.size:
            segment, later = then((0.0, 0.0, np.inf), roads.minutes[0, stops[1].place], behind), True
    return minutes


@inlined
def _beats(one: Record, other: Record) -> bool:
    sooner = one.breaks <= other.breaks and one.ready <= other.ready and one.due >= other.due
    return bool(sooner and one.stint_work <= other.stint_work and one.stint_due >= other.stint_due)


@inlined
def _keep(labels: Array, first: int, end: int) -> int:
    """Add the label at `end` to those from `first` on, unless one beats it. Returns their new end."""
    kept = first
    for index in range(first, end):
        if _beats(labels[index], labels[end]):
            return end
    for index in range(first, end + 1):
        if index == end or not _beats(labels[end], labels[index]):
            labels[kept] = labels[index]
            kept += 1
    return min(kept, first + LABELS_A_STOP - 1)


@kernel
def _extend(
    labels: Array, first: int, end: int, windows: Array, task: tuple[float, float, float], rest: Segment
) -> int:
    """Follow labels `first` to `end` through a task, writing behind them. Returns the end of the new ones.

    `task` is the drive, the minutes after it and, at the depot, the latest arrival. `rest` is the longest stint, a
    break's minutes and the most breaks.
    """
    new_end = end
    for index in range(first, end):
        label, left, paused = labels[index], task[0], False
        work, ready, stint_work, stint_due, breaks = (
            label.work,
            label.ready,
            label.stint_work,
            label.stint_due,
            label.breaks + 0,
        )
        while True:
            for window in range(len(windows) if task[2] < 0 else 1):
                opens, closes = (windows[window].opens, windows[window].closes) if task[2] < 0 else (0.0, task[2])
                begins, new = max(ready + left, opens), labels[new_end]
                new.work, new.ready, new.due = (
                    work + left + task[1],
                    begins + task[1],
                    min(label.due, closes - work - left),
                )
                new.stint_work, new.stint_due = stint_work + left + task[1], min(stint_due, closes - stint_work - left)
                new.breaks, new.before, new.window = breaks, index, window
                if begins <= closes + SLACK and max(new.stint_work, new.ready - new.stint_due) <= rest[0] + SLACK:
                    new_end = _keep(labels, end, new_end)
            if breaks >= rest[2] or (paused and left == 0):
                break
            driven = max(min(left, rest[0] - max(stint_work, ready - stint_due)), 0.0)
            work, ready, left = work + driven + rest[1], ready + driven + rest[1], left - driven
            stint_work, stint_due, breaks, paused = 0.0, np.inf, breaks + 1, True
    return new_end


@inlined
def _best_label(plan: SearchState, roads: Roads, truck: int, rest: Segment, guest: tuple[int, int, int]) -> int:
    """The last label of the shortest day; -1 if there is none."""
    labels, shift, day = plan.labels, roads.shifts[truck], plan.routes[truck].day
    start, first, end, best = labels[0], 0, 1, -1
    start.work, start.ready, start.due, start.breaks, start.before = 0.0, shift.opens, shift.last_start, 0, -1
    start.stint_work, start.stint_due = 0.0, shift.last_start
    to_come = plan.routes[truck].trips
    while not (plan.routes[truck + to_come - 1].size or truck + to_come - 1 == guest[1]):
        to_come -= 1
    for r in range(truck, truck + to_come):
        here, size = 0, plan.routes[r].size + (r == guest[1])
        for position in range(1, size + 2 if size else 0):
            behind = r == guest[1] and position >= guest[2]
            place = guest[0] if behind and position == guest[2] else plan.stops[r, position - behind].place + 0
            drive, last = roads.minutes[here, place], r == truck + to_come - 1
            task = drive, roads.sites[place, day, 0].service, -1.0
            if position > size:
                task = drive, 0.0 if last else shift.reload, shift.closes if last else np.inf
            if drive > shift.max_minutes:
                return -1
            first, end, here = end, _extend(labels, first, end, roads.sites[place, day], task, rest), place
            for index in range(first, end):
                labels[index].route, labels[index].position = r, position
    for index in range(first, end):
        if best < 0 or _minutes(labels[index]) < _minutes(labels[best]) - SLACK:
            best = index
    return best


@inlined
def _minutes(label: Record) -> float:
    return float(max(label.work, label.ready - label.due))


@kernel
def shortest_day(plan: SearchState, roads: Roads, truck: int, place: int, r: int, position: int) -> float:
    """The minutes of a truck's day, which has stops, over all windows and breaks; infinite if it is late.

    With a `place`, as if that stood at the position of route `r`. Without one, the stops get their windows.
    """
    shift, least, work, unrested, most = roads.shifts[truck], np.inf, 0.0, 0.0, 0.0
    while True:
        rest = shift.break_after if most else np.inf, shift.break_minutes, most
        index = _best_label(plan, roads, truck, rest, (place, r, position))
        minutes = _minutes(plan.labels[index]) if index >= 0 else np.inf
        if not most:
            if minutes > shift.max_minutes + SLACK:
                return np.inf
            work, unrested = plan.labels[index].work, minutes
        while not place and index > 0 and minutes < least:
            label = plan.labels[index]
            plan.stops[label.route, label.position].window, index = label.window, label.before
        if not most and minutes <= shift.break_after + SLACK:
            return minutes
        least = min(least, minutes) if most else least
        most = most + 1 if most else max(np.ceil(work / shift.break_after - SLACK) - 1, 1.0)
        bound = max(unrested, work + most * shift.break_minutes)
        if (
            most > 2 * np.ceil(unrested / shift.break_after)
            or bound > min(shift.max_minutes, least - 2 * SLACK) + SLACK
        ):
            return least if least <= shift.max_minutes + SLACK else np.inf
