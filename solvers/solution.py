"""The public name of `solvers.model.solution`."""

from solvers.model.solution import Infeasible, Route, Solution

__all__ = ["Infeasible", "Route", "Solution"]
