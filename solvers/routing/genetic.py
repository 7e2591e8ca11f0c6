"""The routing GA of Roldan, Basagoiti and Coelho (section 4.3), run on each truck's stops."""

from typing import Literal

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.budget import Meter
from solvers.model.problem import Problem
from solvers.model.solution import Route
from solvers.routing.orders import OrderLength, flip, insert, scramble, swap

Selection = Literal["roulette", "tournament", "truncation"]

POPULATION = 100
_FIFTH = POPULATION // 5
_MUTATIONS = (flip, insert, swap, scramble)
_STOPPING_TABLE = ((5, 1), (10, 20), (50, 70), (100, 200))


def patience(stops: int) -> int:
    """Generations without a better tour after which the search ends: the paper's Table 3."""
    return next((generations for below, generations in _STOPPING_TABLE if stops < below), 550)


def evolve_routes(
    problem: Problem, routes: tuple[Route, ...], meter: Meter, rng: np.random.Generator, selection: Selection
) -> tuple[Route, ...]:
    return tuple(_evolve(OrderLength(problem, route), meter, rng, selection) for route in routes)


def _evolve(length: OrderLength, meter: Meter, rng: np.random.Generator, selection: Selection) -> Route:
    """Search from random orders. The given order stays if the result is late, or is longer and was cut short."""
    given = np.arange(len(length.stops))
    population = rng.permuted(np.tile(given, (POPULATION, 1)), axis=1)
    scores = length(population)
    generation = stalled = 0
    while stalled < patience(len(given)) and not meter.spent(generation):
        best = scores.min()
        population = _next_generation(population[scores.argsort()], np.sort(scores), rng, selection)
        scores = length(population)
        stalled = 0 if scores.min() < best - 1e-9 else stalled + 1
        generation += 1
    to_beat = length(given[None])[0] if stalled < patience(len(given)) else length.late_score
    return length.route_for(population[scores.argmin()] if scores.min() < to_beat else given)


def _next_generation(ranked: Ints, scores: Floats, rng: np.random.Generator, selection: Selection) -> Ints:
    """A fifth each: elite; selected; selected and mutated; crossed and mutated; crossed."""
    chosen = ranked[select(scores, 4 * _FIFTH, rng, selection)]
    fathers, mothers = chosen[2 * _FIFTH : 3 * _FIFTH], chosen[3 * _FIFTH :]
    kept = rng.random(fathers.shape) < 0.5
    children = [crossover(fathers, mothers, kept), crossover(mothers, fathers, kept)]
    population = np.concatenate([ranked[:_FIFTH], chosen[: 2 * _FIFTH], *children])
    mutants = 2 * _FIFTH + rng.permutation(2 * _FIFTH)
    for mutate, rows in zip(_MUTATIONS, mutants.reshape(len(_MUTATIONS), -1), strict=True):
        population[rows] = mutate(population[rows], rng)
    return population


def select(scores: Floats, count: int, rng: np.random.Generator, selection: Selection) -> Ints:
    """Draw positions in a population that is sorted shortest first."""
    if selection == "roulette":
        fitness = 1 / (scores + 1e-9)
        return rng.choice(len(scores), count, p=fitness / fitness.sum())
    if selection == "tournament":
        winners: Ints = rng.integers(len(scores), size=(2, count)).min(axis=0)
        return winners
    return rng.integers(len(scores) // 2, size=count)


def crossover(fathers: Ints, mothers: Ints, kept: np.ndarray) -> Ints:
    """Uniform crossover of orders: the father's stops where `kept`, the others in the mother's order."""
    taken = np.empty_like(kept)
    np.put_along_axis(taken, fathers, kept, axis=1)
    children = fathers.copy()
    children[~kept] = mothers[~np.take_along_axis(taken, mothers, axis=1)]
    return children
