"""`schedule` against a search over every minute, on days whose figures are whole tens."""

from functools import cache

import numpy as np
import pytest

from solvers.model.problem import Fleet, Problem
from solvers.model.schedule import schedule, tasks_of
from solvers.model.solution import Route, TruckDay

STEP = 10


def truck_day(seed):
    rng = np.random.default_rng(seed)
    stops = int(rng.integers(1, 6))
    opens = STEP * (rng.integers(0, 20, (stops, 1, 1)) + np.array([0, 24]))
    windows = np.stack([opens, opens + STEP * rng.integers(4, 24, opens.shape)], axis=3)
    fleet = Fleet.of(
        days=1,
        count=1,
        capacity=[9],
        max_trips=3,
        reload_minutes=STEP * rng.integers(3),
        max_minutes=STEP * rng.integers(25, 60),
        shift=[STEP * rng.integers(4), STEP * rng.integers(40, 70)],
        free_departure=rng.random() < 0.7,
        break_after=rng.choice([80, 150, np.inf]),
        break_minutes=STEP * rng.integers(1, 4),
        cost_per_hour=60,
        cost_per_km=0,
    )
    minutes = STEP * rng.integers(1, 7, (stops + 1, stops + 1))
    service = STEP * rng.integers(0, 3, stops)
    problem = Problem.of(
        distance=minutes,
        demand=np.ones((stops, 1, 1)),
        stock=0,
        shelf=1,
        fleet=fleet,
        windows=windows,
        service_minutes=service,
    )
    cut = int(rng.integers(1, stops + 1))
    trips = [Route(0, part, 0) for part in (tuple(range(cut)), tuple(range(cut, stops))) if part]
    return problem, TruckDay(0, 0, tuple(trips))


def shortest_day(problem, truck):
    fleet, tasks = problem.fleet, tasks_of(problem, 0, truck)
    (opens, closes), after, rest = fleet.shift[0], fleet.break_after[0], fleet.break_minutes[0]

    @cache
    def end(task, driven, clock, on_duty):
        if clock > closes or on_duty > after:
            return np.inf
        if task == len(tasks):
            return clock
        step = STEP if after < np.inf else 0
        _, drive, minutes, windows = tasks[task]
        ways = [end(task, driven, clock + rest, 0)] if step else []
        if driven < drive:
            return min([*ways, end(task, driven + STEP, clock + STEP, on_duty + step)])
        if any(first <= clock <= last for first, last in windows):
            ways.append(end(task + 1, 0, clock + minutes, on_duty + minutes * bool(step)))
        # A break may go on for longer than it must.
        return min([*ways, end(task, driven, clock + STEP, on_duty + step * bool(on_duty))])

    starts = np.arange(opens, closes, STEP) if fleet.free_departure[0] else [opens]
    least = min(end(0, STEP, start + STEP, STEP * (after < np.inf)) - start for start in starts)
    return least if least <= fleet.max_minutes[0] else np.inf


@pytest.mark.slow
def test_the_day_is_the_shortest_that_keeps_the_rules():
    found = []
    for seed in range(120):
        problem, truck = truck_day(seed)
        timed = schedule(problem, 0, truck)
        found.append(timed.minutes if timed.on_time else np.inf)
        assert found[-1] == pytest.approx(shortest_day(problem, truck)), seed
    assert 30 < np.isfinite(found).sum() < 110


def test_its_times_can_be_driven():
    with_breaks = 0
    for seed in range(300):
        problem, truck = truck_day(seed)
        if not (timed := schedule(problem, 0, truck)).on_time:
            continue
        fleet, pauses = problem.fleet, [pause for trip in timed.trips for pause in trip.breaks]
        clock = fleet.shift[0, 0] - fleet.reload_minutes

        def rested(since, until, pauses=pauses):
            inside = [pause for pause in pauses if since - 1e-6 <= pause.start < until - 1e-6]
            assert all(pause.start + pause.minutes <= until + 1e-6 for pause in inside)
            return sum(pause.minutes for pause in inside)

        for route, trip in zip(truck.trips, timed.trips, strict=True):
            assert clock + fleet.reload_minutes + rested(clock, trip.departure) <= trip.departure + 1e-6
            clock, here = trip.departure, 0
            for stop, arrival in zip(route.stops, trip.arrivals, strict=True):
                assert clock + problem.duration[here, stop + 1] + rested(clock, arrival) <= arrival + 1e-6
                assert any(first <= arrival <= last + 1e-6 for first, last in problem.windows_on(0)[stop])
                clock, here = arrival + problem.service_minutes[stop], stop + 1
                assert not rested(arrival, clock)
            assert clock + problem.duration[here, 0] + rested(clock, trip.back) <= trip.back + 1e-6
            clock = trip.back
        begins = [timed.trips[0].departure, *(pause.start + pause.minutes for pause in pauses)]
        ends = [*(pause.start for pause in pauses), clock]
        assert max(np.subtract(ends, begins)) <= fleet.break_after[0] + 1e-6
        assert all(pause.minutes >= fleet.break_minutes[0] for pause in pauses)
        assert clock <= fleet.shift[0, 1] and timed.cost == pytest.approx(timed.minutes)
        with_breaks += bool(pauses)
    assert with_breaks > 40
