"""Production lot sizes for many products under limits on space, orders and budget (Pasandideh et al. 2013)."""

from solvers.papers.lots.exact import cost_without_vmi, solve_exact
from solvers.papers.lots.genetic import GeneticOptions, solve_genetic
from solvers.papers.lots.limits import InfeasibleLimits
from solvers.papers.lots.model import ItemError, Items, LotProblem, Lots, TermError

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
