"""Causes for which a problem that forbids shortage can have no plan, checked before any search."""

import numpy as np

from solvers.horizon.pricing.known import cases_due, cases_fitting
from solvers.horizon.pricing.terms import Terms
from solvers.model.arrays import TOLERANCE, Flags, Floats, Ints
from solvers.model.problem import Problem
from solvers.model.reach import in_time
from solvers.model.solution import Infeasible
from solvers.model.violations import Violation


def require_possible(problem: Problem, terms: Terms) -> None:
    """Raise Infeasible with the first cause found. Passing does not prove that a plan exists."""
    due = cases_due(problem, terms)
    _require_shelves(problem, due, cases_fitting(problem, terms))
    units = due * problem.case_pack[:, None] + terms.preload[:, :, None]
    volume = np.einsum("npt,p->nt", units, problem.volume)
    _require_reach(problem, due.sum(axis=1) > 0, volume)
    for product, day in np.argwhere(units.sum(axis=0) > problem.supply.cumsum(axis=1) + TOLERANCE).tolist():
        text = (
            f"by day {day + 1} retailers need {units[:, product, day].sum()} units of product {{product}}, "
            f"but the depot's supply is {problem.supply[product, : day + 1].sum():g}"
        )
        raise Infeasible(Violation("supply", day, text, product=product))
    fleet = problem.fleet
    carried = np.minimum(fleet.count @ (fleet.capacity * fleet.max_trips), problem.daily_limit).cumsum()
    for day in np.flatnonzero(volume.sum(axis=0) > carried + TOLERANCE).tolist():
        raise Infeasible(
            f"by day {day + 1} retailers need a volume of {volume[:, day].sum():g}, "
            f"but the fleet carries {carried[day]:g}"
        )


def _require_shelves(problem: Problem, due: Ints, fitting: Ints) -> None:
    by_last_visit = np.maximum.accumulate(fitting * problem.deliverable[:, None, :], axis=2)
    for retailer, product, day in np.argwhere(due > by_last_visit).tolist():
        cause = "its shelf is too small for that day's demand in whole cases"
        if due[retailer, product, day] <= fitting[retailer, product, day]:
            cause = "its stock and shelf do not last until it next takes a delivery"
        text = f"retailer {{retailer}} runs out of product {{product}} on day {day + 1}: {cause}"
        raise Infeasible(Violation("stock_out", day, text, retailer, product))


def _require_reach(problem: Problem, needs: Flags, volume: Floats) -> None:
    fleet, out, home = problem.fleet, _quickest(problem.duration), _quickest(problem.duration.T)
    reached = np.stack([in_time(problem, day, out, home) & problem.allowed for day in range(problem.num_days)], axis=1)
    for retailer in np.flatnonzero(needs.any(axis=1) & ~reached.any(axis=(1, 2))).tolist():
        text = "no truck reaches retailer {retailer} within its window and returns in time"
        raise Infeasible(Violation("window", 0, text, retailer))
    largest = (reached * (fleet.count > 0) * fleet.capacity).max(axis=2) * problem.deliverable
    largest *= problem.max_visits[:, None]
    for retailer, day in np.argwhere(volume > largest.cumsum(axis=1) + TOLERANCE).tolist():
        text = (
            f"by day {day + 1} retailer {{retailer}} needs a volume of {volume[retailer, day]:g}, "
            f"but {'one truck a day brings' if problem.max_visits[retailer] == 1 else 'its visits bring'} "
            f"at most {largest[retailer, : day + 1].sum():g}"
        )
        raise Infeasible(Violation("capacity", day, text, retailer))


def _quickest(minutes: Floats) -> Floats:
    """Minutes from the depot to each retailer, by Dijkstra: a road matrix may break the triangle inequality."""
    reached, open_places = minutes[0].copy(), np.ones(len(minutes), dtype=np.bool_)
    for _ in range(len(minutes)):
        place = np.argmin(np.where(open_places, reached, np.inf))
        open_places[place] = False
        np.minimum(reached, reached[place] + minutes[place], out=reached)
    return reached[1:]
