"""Solvers by name.

A method is a module that exports `Options`, a frozen dataclass, and `solve(problem, budget, seed, initial, options)`.
One that compiles also exports `warm_up()`. Modules load on first use, since some take seconds to import.
"""

import dataclasses
from collections.abc import Mapping
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple, Protocol

from pydantic import TypeAdapter, ValidationError

from solvers.model.budget import Budget
from solvers.model.problem import Problem
from solvers.model.rules import RULES, classic, classic_routes, rules_of
from solvers.model.solution import Solution
from solvers.repair import conform

# Under the other rules, the classic problem's best plan is also the best if it happens to keep them.
_CHANGE_THE_OPTIMUM = {"cost_per_hour", "max_trips", "max_visits", "shift"}


class Solver(Protocol):
    def __call__(
        self, problem: Problem, budget: Budget, seed: int = 0, initial: Solution | None = None
    ) -> Solution: ...


class Method(NamedTuple):
    module: str
    preset: Mapping[str, Any] = {}  # options that the name itself fixes
    supports: frozenset[str] = frozenset()  # of RULES; where a problem has others, the plan is repaired afterwards


METHODS: dict[str, Method] = {
    "horizon": Method("solvers.horizon", supports=RULES),
    "park-ga": Method("solvers.papers.park"),
    "milp": Method("solvers.papers.milp"),
    "none": Method("solvers.policies", {"policy": "none"}, RULES),
    "fixed-quantity": Method("solvers.policies", {"policy": "fixed-quantity"}),
    "order-up-to": Method("solvers.policies", {"policy": "order-up-to"}),
    "reorder-point": Method("solvers.policies", {"policy": "reorder-point"}),
    "allocation": Method("solvers.papers.allocation"),
    "fixed-partition": Method("solvers.papers.partition"),
    "fallback": Method("solvers.policies.fallback", supports=RULES),
}


def find(name: str, options: Mapping[str, Any] | None = None) -> Solver:
    """Return the named solver, set up with `options`. Raises ValueError for an unknown name or a bad option."""
    return partial(_solve, name, options_for(name, options))


def unsupported(name: str, problem: Problem) -> frozenset[str]:
    """The problem's rules that the named solver does not plan for."""
    return rules_of(problem) - METHODS[name].supports


def _solve(
    name: str, options: Any, problem: Problem, budget: Budget, seed: int = 0, initial: Solution | None = None
) -> Solution:
    solve: Solver = partial(_load(name).solve, options=options)
    if not (rules := unsupported(name, problem)):
        return solve(problem, budget, seed, initial)
    if initial is not None:
        initial = dataclasses.replace(initial, routes=tuple(map(classic_routes, initial.routes)))
    solved = solve(classic(problem), budget, seed, initial)
    kept = conform(problem, solved)
    if "status" in solved.notes and (kept is not solved or rules & _CHANGE_THE_OPTIMUM):
        return dataclasses.replace(kept, notes={"status": "repaired"})
    return kept


def options_for(name: str, options: Mapping[str, Any] | None = None) -> Any:
    """The named solver's `Options`, checked."""
    module = _load(name)
    given = {**(options or {}), **METHODS[name].preset}
    known = [field.name for field in dataclasses.fields(module.Options)]
    if unknown := sorted(set(given) - set(known)):
        offered = ", ".join(option for option in known if option not in METHODS[name].preset) or "none"
        raise ValueError(f"solver {name} has no option {unknown[0]!r}; its options: {offered}")
    try:
        return TypeAdapter(module.Options).validate_python(given)
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(": ".join([f"solver {name}", *map(str, first["loc"]), first["msg"]])) from None


def warm_up(name: str) -> None:
    """Import the solver and compile it if it needs that, so that neither counts against a time limit."""
    if prepare := getattr(_load(name), "warm_up", None):
        prepare()


def _load(name: str) -> ModuleType:
    if name not in METHODS:
        raise ValueError(f"unknown solver {name!r}; choose from {', '.join(METHODS)}")
    return import_module(METHODS[name].module)
