"""The public name of `solvers.model.evaluator`."""

from solvers.model.evaluator import Evaluation, Violation, evaluate

__all__ = ["Evaluation", "Violation", "evaluate"]
