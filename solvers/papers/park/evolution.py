"""Selection, crossover, mutation and replacement (sections 4.3 to 4.5)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.budget import Meter
from solvers.model.problem import Problem
from solvers.model.solution import Route, Solution
from solvers.papers.park import operators, stock
from solvers.papers.park.options import Options
from solvers.papers.park.state import AFTER, FIRST, NONE, TRUCK, new_data, new_state


class Chromosome(NamedTuple):
    cost: float
    units: Floats
    links: Ints

    def solution(self) -> Solution:
        days = range(self.units.shape[2])
        return Solution(tuple(tuple(self._routes(day)) for day in days), self.units.astype(np.int64))

    def _routes(self, day: int) -> Iterator[Route]:
        after = self.links[AFTER, day].tolist()
        for route in np.flatnonzero(self.links[FIRST, day] != NONE):
            stops = [int(self.links[FIRST, day, route])]
            while after[stops[-1]] != NONE:
                stops.append(after[stops[-1]])
            yield Route(int(self.links[TRUCK, day, route]), tuple(stops))


def _cost(chromosome: Chromosome) -> float:
    return chromosome.cost


class Evolution:
    def __init__(self, problem: Problem, options: Options, seed: int) -> None:
        self.options = options
        self.rng = np.random.default_rng(seed)
        self.data, self.state = new_data(problem, self.rng), new_state(problem)
        operators.seed_operators(int(self.rng.integers(2**31)))

    def run(self, meter: Meter) -> Chromosome:
        """The best chromosome seen. The clock is read after each one, so there is always at least one."""
        options = self.options
        population = [self.construct()]
        while len(population) < options.population and meter.seconds_left:
            population.append(self.construct())
        best = min(population, key=_cost)
        for generation in range(options.generations):
            if meter.spent(generation):
                break
            offspring = []
            for child in self._offspring(population):
                offspring.append(self.improve(child))
                if not meter.seconds_left:
                    break
            elite = sorted(population, key=_cost)[: options.elite]
            population = elite + sorted(offspring, key=_cost)[: options.population - options.elite]
            best = min([best, *population], key=_cost)
        return best

    def construct(self) -> Chromosome:
        self._put(0.0, NONE)
        operators.assign_just_in_time(self.data, self.state)
        operators.consolidate(self.data, self.state, self._order())
        return self._taken()

    def improve(self, child: Chromosome) -> Chromosome:
        """Section 4.6. Its savings are only estimates, so a step that turns out to cost more is not kept."""
        self._put(child.units, child.links)
        operators.reduce_lost_sales(self.data, self.state, self._order(), True)
        served = self._taken()
        operators.consolidate(self.data, self.state, self._order())
        return min(self._taken(), served, child, key=_cost)

    def cross(self, mother: Chromosome, father: Chromosome) -> list[Chromosome]:
        """Exchange the rows of some retailers. What no longer fits the fleet moves to their other visits."""
        rows = (self.rng.random(len(mother.units)) < self.options.row_rate)[:, None, None]
        children = []
        for one, other in ((mother, father), (father, mother)):
            self._put(np.where(rows, other.units, one.units), NONE)
            displaced = np.zeros(len(rows), dtype=np.bool_)
            operators.route_within_fleet(self.data, self.state, displaced)
            operators.reduce_lost_sales(self.data, self.state, np.flatnonzero(displaced), False)
            children.append(self._taken())
        return children

    def mutate(self, mother: Chromosome, father: Chromosome) -> list[Chromosome]:
        """Exchange all days on one side of a cut."""
        cut = self.rng.integers(1, max(mother.units.shape[2], 2))
        children = []
        for one, other in ((mother, father), (father, mother)):
            units = np.concatenate([one.units[:, :, :cut], other.units[:, :, cut:]], axis=2)
            self._put(units, np.concatenate([one.links[:, :cut], other.links[:, cut:]], axis=1))
            operators.repair_shelves(self.data, self.state)
            children.append(self._taken())
        return children

    def _offspring(self, population: list[Chromosome]) -> Iterator[Chromosome]:
        costs = np.array([chromosome.cost for chromosome in population])
        fitness = costs.max() - costs + 1e-9  # equation (15), up to a factor
        for parents in self.rng.choice(len(costs), ((len(costs) + 1) // 2, 2), p=fitness / fitness.sum()):
            pair = [population[parent] for parent in parents]
            if self.rng.random() < self.options.crossover_rate:
                pair = self.cross(*pair)
            if self.rng.random() < self.options.mutation_rate:
                pair = self.mutate(*pair)
            yield from pair

    def _order(self) -> Ints:
        return self.rng.permutation(len(self.state.units))

    def _put(self, units: Floats | float, links: Ints | int) -> None:
        self.state.units[:], self.state.links[:] = units, links
        stock.derive(self.data, self.state)

    def _taken(self) -> Chromosome:
        return Chromosome(stock.total_cost(self.data, self.state), self.state.units.copy(), self.state.links.copy())
