"""The GA (section 3.4). A chromosome holds one whole number for each retailer: its importance."""

from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.budget import Meter
from solvers.papers.allocation.claims import Claims
from solvers.papers.allocation.importance import by_importance

TOP_IMPORTANCE = 100
WORTH_A_STOP = 0.25  # the share of its order from which a retailer counts as wholly served


@dataclass(frozen=True)
class Evolution:
    population: int = 40
    generations: int = 200
    crossover_rate: float = 0.8
    mutation_rate: float = 0.04

    def __post_init__(self) -> None:
        if not (4 <= self.population <= 1000 and 0 <= self.generations <= 100_000):
            raise ValueError("population must lie between 4 and 1,000, and generations between 0 and 100,000")
        if not (0 <= self.crossover_rate <= 1 and 0 <= self.mutation_rate <= 1):
            raise ValueError("crossover_rate and mutation_rate must lie between 0 and 1")


def fitness(claims: Claims, granted: Ints) -> Floats:
    """The paper's three aims, equally weighted: profit, retailers served and mean fill. One value for each row.

    A token delivery earns only a token part of "served", so the count cannot be run up with single cases.
    """
    fill = granted / claims.wanted
    profit = granted @ claims.margin - (granted > 0) @ claims.stop_cost
    at_stake = max(claims.wanted @ claims.margin + claims.stop_cost.sum(), 1e-9)
    score: Floats = profit / at_stake + np.minimum(fill / WORTH_A_STOP, 1).mean(axis=-1) + fill.mean(axis=-1)
    return score


def genetic(claims: Claims, settings: Evolution, meter: Meter, rng: np.random.Generator) -> Ints:
    """Each generation, the better half stays and its children replace the other half."""

    def scored(chromosomes: Ints) -> Floats:
        return fitness(claims, by_importance(claims, chromosomes.astype(np.float64)))

    pool = rng.integers(TOP_IMPORTANCE + 1, size=(settings.population, len(claims.wanted)))
    pool[0] = TOP_IMPORTANCE  # equal fill for all: a search that is cut short ends no worse than that
    scores = scored(pool)
    for generation in range(settings.generations):
        if meter.spent(generation):
            break
        better = np.argsort(-scores, kind="stable")[: settings.population // 2]
        children = _children(pool[better], settings, rng)
        pool, scores = np.concatenate([pool[better], children]), np.append(scores[better], scored(children))
    return by_importance(claims, pool[scores.argmax()].astype(np.float64))


def _children(parents: Ints, settings: Evolution, rng: np.random.Generator) -> Ints:
    """Single-point crossover, then new random genes at `mutation_rate` of the positions."""
    count, genes = parents.shape
    point = np.where(rng.random(count) < settings.crossover_rate, rng.integers(genes, size=count), genes)
    children = np.where(np.arange(genes) < point[:, None], parents, rng.permutation(parents))
    positions = rng.integers(genes, size=(count, int(np.ceil(settings.mutation_rate * genes))))
    np.put_along_axis(children, positions, rng.integers(TOP_IMPORTANCE + 1, size=positions.shape), axis=1)
    return children
