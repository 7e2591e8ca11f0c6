"""Production lot sizes for many products under limits on space, orders and budget (Pasandideh et al. 2013)."""

from solvers.lots.exact import cost_without_vmi, solve_exact
from solvers.lots.genetic import GeneticOptions, solve_genetic
from solvers.lots.limits import InfeasibleLimits
from solvers.lots.model import ItemError, Items, LotProblem, Lots, TermError

__all__ = [
    "GeneticOptions",
    "InfeasibleLimits",
    "ItemError",
    "Items",
    "LotProblem",
    "Lots",
    "TermError",
    "cost_without_vmi",
    "solve_exact",
    "solve_genetic",
]
