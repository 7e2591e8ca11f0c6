"""Share out a supply that is short of need, by the methods of Borade and Sweeney.

Products that are not short are delivered as the fallback would deliver them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.budget import Budget, Meter
from solvers.model.problem import Problem
from solvers.model.rationing import cases_in_supply, need
from solvers.model.solution import Routes, Solution
from solvers.papers.allocation import queues
from solvers.papers.allocation.claims import Claims
from solvers.papers.allocation.fuzzy import fuzzy
from solvers.papers.allocation.genetic import Evolution, genetic
from solvers.policies import warm_up
from solvers.policies.cover import Cover, cover, deliver, forecast_error, stop_cost
from solvers.policies.options import require_choices
from solvers.policies.rollout import Morning, roll_out
from solvers.repair import promised
from solvers.routing import Router

__all__ = ["Claims", "Method", "Options", "allocate", "solve", "warm_up"]

Method = Literal["simple", "maximum-usage", "lifo", "fifo", "equal-priority", "fuzzy", "ga"]

_RULES: dict[str, Callable[[Claims], Ints]] = {
    "simple": queues.simple,
    "maximum-usage": queues.maximum_usage,
    "lifo": queues.lifo,
    "fifo": queues.fifo,
    "equal-priority": queues.equal_priority,
    "fuzzy": fuzzy,
}


@dataclass(frozen=True)
class Options(Evolution):
    method: Method = "ga"
    router: Router = "swap-insertion"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choices(self)


def allocate(claims: Claims, options: Options, meter: Meter, seed: int = 0) -> Ints:
    """Cases for each claim: none more than it asks, and together no more than the supply."""
    if options.method == "ga":
        return genetic(claims, options, meter, np.random.default_rng(seed))
    return _RULES[options.method](claims)


def solve(
    problem: Problem,
    budget: Budget,
    seed: int = 0,
    initial: Solution | None = None,
    options: Options = Options(),
) -> Solution:
    error = forecast_error(problem)

    def dispatch(morning: Morning) -> tuple[Routes, Ints]:
        wanted = cover(morning, error)
        if morning.outlook_only:
            return deliver(morning, wanted, options.router, seed)
        morning = replace(morning, budget=replace(morning.budget, seconds=morning.budget.seconds / 2))
        return deliver(morning, _rationed(morning, wanted, options, seed), options.router, seed)

    return roll_out(problem, budget, dispatch)


def _rationed(morning: Morning, wanted: Cover, options: Options, seed: int) -> Cover:
    """Replace every level of each short product by its allocation. What is promised comes off the top."""
    problem, pack = morning.problem, morning.problem.case_pack
    needed = need(problem, morning.day, morning.stock, morning.room)
    floor = np.zeros_like(needed)
    if morning.day == 0:
        floor = promised(problem)
        needed = np.where(problem.fixed_delivery >= 0, floor, needed)
    claimed, left = (needed - floor) // pack, cases_in_supply(problem, morning.supply - floor.sum(axis=0))
    short = np.flatnonzero(claimed.sum(axis=0) > left)
    levels = np.array([wanted.needed, wanted.safe, wanted.ample])
    each = replace(morning.budget, seconds=morning.budget.seconds / max(len(short), 1))
    for product in short.tolist():
        who = np.flatnonzero(claimed[:, product])
        claims = _claims(morning, product, who, claimed[who, product], int(left[product]))
        levels[:, :, product] = floor[:, product]
        levels[:, who, product] += allocate(claims, options, each.start(), seed) * pack[product]
    return Cover(levels[0], levels[1], levels[2], wanted.at_stake)


def _claims(morning: Morning, product: int, who: Ints, cases: Ints, supply: int) -> Claims:
    """Nobody places orders under vendor management, so a retailer's order is dated by when its shelf runs empty."""
    problem, pack = morning.problem, morning.problem.case_pack[product]
    daily = np.maximum(problem.demand[who, product, morning.day], 1e-9)
    margin: Floats = np.ones(len(who)) if problem.shortage_cost is None else problem.shortage_cost[who, product]
    return Claims(
        wanted=cases,
        supply=supply,
        ordered_at=morning.stock[who, product] / daily,
        margin=margin * pack,
        holding_cost=problem.holding_cost[who, product] * pack,
        stop_cost=stop_cost(problem)[who] / problem.num_products,
        variation=problem.usual_deviation[who, product] / np.maximum(problem.usual_demand[who, product], 1e-9),
    )
