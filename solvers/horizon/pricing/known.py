"""Pricing where shortage is forbidden.

A retailer's cases are sorted by the day they are needed, and delivered in that order. One position in this list, a
*point*, thus says how much of every product has come, so loads and costs are exact for any number of products.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.horizon.pricing.menu import FINEST_GRID, MAX_ENTRIES, MIXED_GRID, Menu, blank_menu, blank_spans
from solvers.horizon.pricing.terms import Terms
from solvers.model.arrays import TOLERANCE, Floats, Ints
from solvers.model.problem import Problem
from solvers.model.solution import Solution


class Queue(NamedTuple):
    cases: Ints  # (points, P) delivered in all, up to each point
    due: Ints  # (T+1,) the point that must be reached before day t begins
    room: Ints  # (T,) the furthest point that fits on the shelves on the morning of day t


def cases_due(problem: Problem, terms: Terms) -> Ints:
    """(N, P, T): cases that must have come by day t."""
    short = problem.demand.cumsum(axis=2) + (problem.min_stock - terms.stock)[:, :, None]
    return np.ceil(np.maximum(short, 0) / problem.case_pack[:, None] - TOLERANCE).astype(np.int64)


def cases_fitting(problem: Problem, terms: Terms) -> Ints:
    """(N, P, T): the most cases that can have come by day t."""
    free = (problem.shelf - terms.stock)[:, :, None] + problem.demand.cumsum(axis=2) - problem.demand
    free[:, :, 0] *= ~terms.frozen
    return np.floor(np.maximum(free, 0) / problem.case_pack[:, None] + TOLERANCE).astype(np.int64)


class KnownPricing:
    def __init__(self, problem: Problem, terms: Terms) -> None:
        self.problem, self.terms = problem, terms
        n, products, days = problem.demand.shape
        due, fitting = cases_due(problem, terms), cases_fitting(problem, terms)
        affordable = max(MAX_ENTRIES // (n * days * min(days, 3)), 8)
        grid = min(FINEST_GRID if products == 1 else MIXED_GRID, affordable)
        self.queues = [_queue(due[i], fitting[i], self._case_volume, grid) for i in range(n)]
        by_case = products == 1 and all(len(q.cases) == q.cases[-1, 0] + 1 for q in self.queues)
        self.common_step = float(self._case_volume[0]) if by_case else 0.0
        self.menu = self._menu()

    @property
    def _case_volume(self) -> Floats:
        return self.problem.volume * self.problem.case_pack

    def quantities(self, routed: Solution, entries: Ints, owner: Ints, most_a_day: Floats) -> Ints:
        """Turn the entry chosen for each visit, (N, T) with -1 for none, into units. The entries decide it all."""
        cases = np.zeros(self.problem.demand.shape, dtype=np.int64)
        for retailer, queue in enumerate(self.queues):
            days = [*np.flatnonzero(entries[retailer] >= 0), self.problem.num_days]
            reached = 0
            for day, until in pairwise(days):
                point = queue.due[until] + entries[retailer, day] - self.menu.spans[retailer, day, until]["first"]
                cases[retailer, :, day] = queue.cases[point] - queue.cases[reached]
                reached = point
        units = cases * self.problem.case_pack[:, None]
        units[:, :, 0] += self.terms.preload
        return units

    def _menu(self) -> Menu:
        n, _, days = self.problem.demand.shape
        due, room = np.array([q.due for q in self.queues]), np.array([q.room for q in self.queues])
        spans = blank_spans(n, days)
        later = np.arange(days + 1) > np.arange(days)[:, None]
        spans["size"] = (
            np.maximum(room[:, :, None] - due[:, None, :] + 1, 0) * later * self.problem.deliverable[..., None]
        )
        spans["straight"][:, :, :days] = True
        spans["low"] = due[:, None, :] - due[:, :-1, None]
        spans["first"] = spans["size"].cumsum().reshape(spans.shape) - spans["size"]
        menu = blank_menu(spans, int(spans["size"].sum()))
        menu.grids["preload"] = self.terms.preload @ self.problem.volume
        menu.idle[due > 0] = np.inf
        menu.idle[self.terms.must_visit, 1:] = np.inf
        for retailer in range(n):
            self._price(menu, retailer)
        return menu

    def _price(self, menu: Menu, retailer: int) -> None:
        """Fill in one retailer's entries. Costs leave out the part that is the same for every schedule."""
        problem, queue, spans = self.problem, self.queues[retailer], menu.spans[retailer]
        volume, units = queue.cases @ self._case_volume, queue.cases * problem.case_pack
        nightly = units @ (problem.holding_cost[retailer] - problem.depot_holding_cost)
        nightly_due = nightly[queue.due[1:]].cumsum()
        sizes = spans["size"].ravel()
        span = np.repeat(np.arange(sizes.size), sizes)
        day, until = np.divmod(span, problem.num_days + 1)
        entry = spans["first"][0, 0] + np.arange(span.size)
        offset = entry - spans["first"].ravel()[span]
        point, goes_on = queue.due[until] + offset, until < problem.num_days
        just_in_time = nightly_due[until - 1] - np.append(0, nightly_due)[day]
        menu.cost[entry] = nightly[point] * (until - day) - just_in_time - self._end_values(retailer)[point] * ~goes_on
        menu.level[entry] = volume[point] - volume[queue.due[day]] + menu.grids["preload"][retailer] * (day == 0)
        menu.left[entry] = (volume[point] - volume[queue.due[until]]) * goes_on
        menu.left_steps[entry] = offset * goes_on
        menu.grids["step"][retailer] = self.common_step or max(volume[-1] / max(len(volume) - 1, 1), 1e-9)

    def _end_values(self, retailer: int) -> Floats:
        """By point: the worth of what is left at the horizon's end, less the cost of holding it until it sells."""
        problem, queue = self.problem, self.queues[retailer]
        spare = np.maximum(queue.cases - queue.cases[queue.due[-1]], 0) * problem.case_pack
        nights = spare / np.maximum(2 * problem.demand[retailer].mean(axis=1), 1e-9)
        worth = self.terms.end_value[retailer] - nights * problem.holding_cost[retailer] * problem.open_ended
        values: Floats = (spare * worth).sum(axis=1)
        return values


def _queue(due: Ints, fitting: Ints, case_volume: Floats, grid: int) -> Queue:
    """List one retailer's points, about 1/`grid` of its shelf volume apart. Those after the last need fill it up."""
    marks = np.column_stack([np.zeros_like(due[:, 0]), due, np.maximum(due[:, -1], fitting[:, -1])]).T
    stretches = np.diff(marks, axis=0)
    shelves = np.maximum(fitting.T - marks[:-2], stretches[:-1]).max(axis=0) @ case_volume
    pieces = np.ceil(stretches @ case_volume / max(shelves / grid, 1e-12) - TOLERANCE).astype(np.int64)
    pieces = np.minimum(np.maximum(pieces, 1), stretches.max(axis=1))
    stretch = np.repeat(np.arange(len(pieces)), pieces)
    ends = np.append(0, pieces.cumsum())
    taken = np.arange(1, ends[-1] + 1) - ends[stretch]
    cases = np.vstack([marks[:1], marks[stretch] + stretches[stretch] * taken[:, None] // pieces[stretch, None]])
    room = (cases[:, :, None] <= fitting).all(axis=1).sum(axis=0) - 1
    return Queue(cases, ends[:-1], room)
