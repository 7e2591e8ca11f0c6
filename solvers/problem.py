"""The public name of `solvers.model.problem`."""

from solvers.model.problem import Fleet, Problem, Vendor

__all__ = ["Fleet", "Problem", "Vendor"]
