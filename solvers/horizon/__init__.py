"""`horizon`: visit days, quantities and routes chosen together over the whole horizon."""

import logging
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from solvers.horizon.search.tuning import Tuning
from solvers.horizon.solver import Options, plan_horizon
from solvers.model.budget import Budget
from solvers.model.problem import Fleet, Problem
from solvers.model.solution import Route, Solution

__all__ = ["Options", "solve", "warm_up"]

_log = logging.getLogger(__name__)


def solve(
    problem: Problem, budget: Budget, seed: int = 0, initial: Solution | None = None, options: Options | None = None
) -> Solution:
    """Return the best plan found. Of `initial`, only the routes are used. Raises Infeasible with the cause."""
    warm_up()
    return plan_horizon(problem, budget, seed, initial, options or Options(), Tuning())


@cache
def warm_up() -> None:
    """Load or compile every kernel, by planning for one retailer."""
    problem = Problem.of(
        distance=1 - np.eye(2),
        demand=np.ones((1, 1, 2)),
        stock=0,
        shelf=2,
        shortage_cost=9,
        fleet=Fleet.of(days=2, count=1, capacity=[2]),
    )
    with event.install_listener("numba:compile", _CompileNotice()):
        visit = replace(Solution.empty(problem), routes=((Route(0, (0,)),), ()))
        plan_horizon(problem, Budget(iterations=1), 0, visit, Options(), Tuning())


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            _log.warning("compiling the horizon solver; this takes under a minute and happens once")
        self.said = True

    def on_end(self, _: Any) -> None:
        pass
