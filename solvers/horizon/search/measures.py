"""Further measures, as the search sees them: each in proportion to a retailer's volume, at its usual mix of products.

Trucks are loaded afterwards by each product's true size.
"""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Flags, Floats
from solvers.model.loads import loads_of
from solvers.model.problem import Problem

MEASURES = 3  # the tightest are followed; only loading sees the others


class Measures(NamedTuple):
    ratios: Floats  # (N, M) for a unit of volume
    limits: Floats  # (K, M)
    volumes: Floats  # (M,) the inverse of the mean ratio
    whole: Flags  # (M,)


def measures_of(problem: Problem) -> Measures:
    mix = _usual_mix(problem)
    ratios = mix @ problem.size / np.maximum(mix @ problem.volume, 1e-9)[:, None]
    volumes = max(mix.sum(axis=0) @ problem.volume, 1e-9) / np.maximum(mix.sum(axis=0) @ problem.size, 1e-12)
    # A limit of 0 bars products, which `may_call` sees to.
    limits = np.where(problem.fleet.limits > 0, problem.fleet.limits, np.inf)
    limits = np.where(problem.whole, np.floor(limits + 1e-6), limits)
    slack = (limits * volumes / np.maximum(problem.fleet.capacity, 1e-9)[:, None]).min(axis=0, initial=np.inf)
    tightest = np.argsort(slack / (1 + problem.whole), kind="stable")[: min(np.isfinite(slack).sum(), MEASURES)]
    return Measures(ratios[:, tightest], limits[:, tightest], volumes[tightest], problem.whole[tightest])


def barred_products(problem: Problem) -> Flags:
    """(K, P): those of which a truck of the type can carry no case, for a further measure."""
    cases = loads_of(problem, np.diag(problem.case_pack))[:, 1:]
    return np.asarray((cases > problem.fleet.limits[:, None] + 1e-6).any(axis=2))


def may_call(problem: Problem) -> Flags:
    """(N, K): the types that are allowed and can carry all that the retailer needs, or else the most of it."""
    needed = _usual_mix(problem) * np.maximum(problem.volume, 1e-3)
    left_behind = np.where(
        problem.allowed & problem.fleet.count.any(axis=0), needed @ barred_products(problem).T, np.inf
    )
    return np.asarray(problem.allowed & (left_behind <= left_behind.min(axis=1, keepdims=True, initial=np.inf) + 1e-3))


def _usual_mix(problem: Problem) -> Floats:
    """(N, P) units: what each shelf will take over the horizon."""
    wanted = problem.demand.sum(axis=2)
    mix: Floats = (wanted if problem.open_ended else np.maximum(wanted - problem.stock, 0)) + 1e-6 * problem.shelf
    return mix
