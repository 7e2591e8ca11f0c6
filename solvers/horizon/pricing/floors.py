"""What a closing stock under its floor is charged: more than anything that could be saved by it."""

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.problem import Problem
from solvers.model.rationing import days_to_cover

_TRIPS_A_BREACH = 4  # of the longest round trip, for a shelf and night
_TIMES_UNIT_COSTS = 4
_TIMES_LATER_NIGHTS = 4


def urgent_nights(problem: Problem) -> Floats:
    """(N,): how many nights no later plan can save. In a problem that is planned only once, none stands out."""
    return np.asarray(days_to_cover(problem, 0).sum(axis=1) * float(problem.open_ended))


def urgency(problem: Problem) -> float:
    """The factor on such a night, so that it outweighs all the later ones."""
    return _TIMES_LATER_NIGHTS * problem.num_days


def breach_cost(round_trip: Floats) -> float:
    """Of a night under the floor, by however little."""
    return _TRIPS_A_BREACH * float(round_trip.max(initial=0)) + 1


def shortfall_cost(problem: Problem, round_trip: Floats) -> Floats:
    """(P,): of each unit that is lacking on top of that. It is the same at all retailers, so none is favoured."""
    if problem.floor is None or problem.shortage_cost is None:
        return np.zeros(problem.num_products)
    floor = problem.floor.max(axis=2)
    usual = ((floor + problem.demand.mean(axis=2)) * (floor > 0)).sum(axis=0) / np.maximum((floor > 0).sum(axis=0), 1)
    unit_costs = (problem.shortage_cost + problem.holding_cost * problem.num_days).max(axis=0) + problem.waste_cost
    cost: Floats = breach_cost(round_trip) / np.maximum(usual, 1) + _TIMES_UNIT_COSTS * unit_costs
    return cost
