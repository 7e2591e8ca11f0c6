"""The paper's genetic algorithm. A chromosome has a row of lot sizes and a row of backorder levels."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.model.arrays import Flags, Floats
from solvers.papers.lots.exact import solve_exact
from solvers.papers.lots.limits import SLACK, require_solvable, shares_of_limits, tightest_blend
from solvers.papers.lots.model import LotProblem, Lots


@dataclass(frozen=True)
class GeneticOptions:
    crossover_rate: float
    mutation_rate: float
    population: int = 70
    generations: int = 600

    def __post_init__(self) -> None:
        if not (0 <= self.crossover_rate <= 1 and 0 <= self.mutation_rate <= 1):
            raise ValueError("crossover_rate and mutation_rate must lie between 0 and 1")
        if self.population < 2 or self.generations < 0:
            raise ValueError("population must be at least 2, and generations not negative")

    @classmethod
    def tuned_for(cls, products: int) -> "GeneticOptions":
        """The paper's Table 7: small, medium and large problems."""
        if products <= 5:
            return cls(0.85, 0.05)
        return cls(0.45, 0.005) if products <= 10 else cls(0.45, 0.05)


def solve_genetic(problem: LotProblem, seed: int = 0, options: GeneticOptions | None = None) -> Lots:
    require_solvable(problem)
    sold = problem.items.demand > 0
    best = np.zeros((2, len(sold)))
    if sold.any():
        options = options or GeneticOptions.tuned_for(int(sold.sum()))
        best[:, sold] = _evolve(replace(problem, items=problem.items.only(sold)), options, np.random.default_rng(seed))
    return Lots(best[0], best[1])


def _evolve(problem: LotProblem, options: GeneticOptions, rng: np.random.Generator) -> Floats:
    population = _first_population(problem, options.population, rng)
    costs = _costs(problem, population)
    for _ in range(options.generations):
        weights = 1 / (costs + 1e-12)
        parents = population[rng.choice(len(costs), len(costs), p=weights / weights.sum())]
        children = _offspring(parents, options, rng)
        children = children[_feasible(problem, children)]
        pool, pool_costs = np.concatenate([population, children]), np.concatenate([costs, _costs(problem, children)])
        kept = np.argsort(pool_costs, kind="stable")[: options.population]
        population, costs = pool[kept], pool_costs[kept]
    return np.asarray(population[costs.argmin()])


def _offspring(pool: Floats, options: GeneticOptions, rng: np.random.Generator) -> Floats:
    """One-point crossover of consecutive pairs, then a swap of two genes in a row. Returns those that changed."""
    size, _, products = pool.shape
    changed = np.zeros(size, dtype=np.bool_)
    if products < 2:
        return pool[changed]
    for first in 2 * np.flatnonzero(rng.random(size // 2) < options.crossover_rate):
        cut = rng.integers(1, products)
        pool[[first, first + 1], :, cut:] = pool[[first + 1, first], :, cut:]
        changed[first : first + 2] = True
    for child in np.flatnonzero(rng.random(size) < options.mutation_rate):
        row, genes = rng.integers(2), rng.choice(products, 2, replace=False)
        pool[child, row, genes] = pool[child, row, genes[::-1]]
        changed[child] = True
    return pool[changed]


def _first_population(problem: LotProblem, size: int, rng: np.random.Generator) -> Floats:
    """Random lots. One that breaks a limit moves towards a feasible point, since drawing again might never end."""
    centre = _feasible_sizes(problem)
    if not _within_limits(problem, centre):  # the limits leave a single point, and rounding missed it
        centre = solve_exact(problem).sizes
    sizes = centre * rng.uniform(0.01, 2, (size, len(centre)))
    for _ in range(40):
        outside = ~_within_limits(problem, sizes)
        sizes[outside] = (sizes[outside] + centre) / 2
    sizes[~_within_limits(problem, sizes)] = centre
    return np.stack([sizes, rng.random(sizes.shape) * _most_backorders(problem, sizes)], axis=1)


def _feasible_sizes(problem: LotProblem) -> Floats:
    """Lots in the proportions that need fewest orders, sized midway between what the limits allow."""
    demand = problem.items.demand
    blend = tightest_blend(problem)
    floor = blend.max() * 1e-12
    shape = np.sqrt(demand / np.maximum(blend, floor)) if floor > 0 else demand
    taken = max(float(share @ shape) for share in shares_of_limits(problem))
    smallest, largest = float((demand / shape).sum() / problem.orders), 1 / taken if taken else math.inf
    if smallest > 0 and taken:
        return shape * min(math.sqrt(smallest * largest), largest)
    return shape * (2 * smallest if smallest > 0 else largest / 2 if taken else 1.0)


def _most_backorders(problem: LotProblem, sizes: Floats) -> Floats:
    return problem.idle_share * sizes * math.isfinite(problem.backorder_cost)


def _within_limits(problem: LotProblem, sizes: Floats) -> Flags:
    return np.asarray((problem.usage(sizes) <= problem.limits * (1 + 2 * SLACK)).all(axis=-1))


def _feasible(problem: LotProblem, chromosomes: Floats) -> Flags:
    sizes, backorders = chromosomes[:, 0], chromosomes[:, 1]
    return np.asarray(_within_limits(problem, sizes) & (backorders <= _most_backorders(problem, sizes)).all(axis=1))


def _costs(problem: LotProblem, chromosomes: Floats) -> Floats:
    return np.asarray(problem.costs(chromosomes[:, 0], chromosomes[:, 1]).sum(axis=1))
