"""The public name of `solvers.model.budget`."""

from solvers.model.budget import Budget, Meter

__all__ = ["Budget", "Meter"]
