"""Causes for which a problem that forbids shortage can have no plan, checked before any search."""

import numpy as np

from solvers.horizon.pricing.known import cases_due, cases_fitting
from solvers.horizon.pricing.terms import Terms
from solvers.model.arrays import TOLERANCE, Flags, Floats, Ints
from solvers.model.problem import Problem
from solvers.model.solution import Infeasible


def require_possible(problem: Problem, terms: Terms) -> None:
    """Raise Infeasible with the first cause found. Passing does not prove that a plan exists."""
    due = cases_due(problem, terms)
    _require_shelves(problem, due, cases_fitting(problem, terms))
    units = due * problem.case_pack[:, None] + terms.preload[:, :, None]
    volume = np.einsum("npt,p->nt", units, problem.volume)
    _require_reach(problem, due.sum(axis=1) > 0, volume)
    for product, day in np.argwhere(units.sum(axis=0) > problem.supply.cumsum(axis=1) + TOLERANCE):
        raise Infeasible(
            f"by day {day + 1} retailers need {units[:, product, day].sum()} units of product {product + 1}, "
            f"but the depot's supply is {problem.supply[product, : day + 1].sum():g}"
        )
    carried = (problem.fleet.count @ problem.fleet.capacity).cumsum()
    for day in np.flatnonzero(volume.sum(axis=0) > carried + TOLERANCE):
        raise Infeasible(
            f"by day {day + 1} retailers need a volume of {volume[:, day].sum():g}, "
            f"but the fleet carries {carried[day]:g}"
        )


def _require_shelves(problem: Problem, due: Ints, fitting: Ints) -> None:
    by_last_visit = np.maximum.accumulate(fitting * problem.deliverable[:, None, :], axis=2)
    for retailer, product, day in np.argwhere(due > by_last_visit):
        cause = "its shelf is too small for that day's demand in whole cases"
        if due[retailer, product, day] <= fitting[retailer, product, day]:
            cause = "its stock and shelf do not last until it next takes a delivery"
        raise Infeasible(f"retailer {retailer + 1} runs out of product {product + 1} on day {day + 1}: {cause}")


def _require_reach(problem: Problem, needs: Flags, volume: Floats) -> None:
    fleet = problem.fleet
    arrival = np.maximum(_quickest(problem.duration), problem.window[:, 0])
    back = arrival + problem.service_minutes + _quickest(problem.duration.T)
    in_time = (arrival <= problem.window[:, 1] + TOLERANCE)[:, None] & (back[:, None] <= fleet.max_minutes + TOLERANCE)
    for retailer in np.flatnonzero(needs.any(axis=1) & ~in_time.any(axis=1)):
        raise Infeasible(f"no truck reaches retailer {retailer + 1} within its window and returns in time")
    largest = (in_time[:, None, :] * (fleet.count > 0) * fleet.capacity).max(axis=2) * problem.deliverable
    for retailer, day in np.argwhere(volume > largest.cumsum(axis=1) + TOLERANCE):
        raise Infeasible(
            f"by day {day + 1} retailer {retailer + 1} needs a volume of {volume[retailer, day]:g}, "
            f"but one truck a day brings at most {largest[retailer, : day + 1].sum():g}"
        )


def _quickest(minutes: Floats) -> Floats:
    """Minutes from the depot to each retailer, by Dijkstra: a road matrix may break the triangle inequality."""
    reached, open_places = minutes[0].copy(), np.ones(len(minutes), dtype=np.bool_)
    for _ in range(len(minutes)):
        place = np.argmin(np.where(open_places, reached, np.inf))
        open_places[place] = False
        np.minimum(reached, reached[place] + minutes[place], out=reached)
    return reached[1:]
