"""The search for a partition: the paper's genetic algorithm (section 6), then annealing on its best."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.budget import Meter
from solvers.papers.partition import annealing, pricing
from solvers.papers.partition.steady_state import Region, SteadyState
from solvers.papers.partition.system import new_system
from solvers.papers.partition.tours import order_tour

STRUCTURED_SHARE = 0.3
FILLS = (1.0, 0.5, 0.9, 1.1, 1 / 3, 1.0, 0.75, 1.05, 0.25, 0.45)  # of qf; half of it suits twice the interval
GENETIC_SHARE = 0.4  # of the time limit, when annealing follows
NEIGHBOURS = 12
MOVES_A_ROUND = 200  # between two looks at the clock
COOLING = 0.02  # the last temperature over the first


class Scored(NamedTuple):
    broken: bool  # a region is overloaded or late
    score: float
    genes: Ints


class Search:
    """A chromosome gives each retailer's vehicle number."""

    def __init__(self, steady: SteadyState, seed: int) -> None:
        self.steady, self.options = steady, steady.options
        self.rng = np.random.default_rng(seed)
        self.system, self.scratch = new_system(steady, self.rng)
        self.size = len(steady.routed)
        self._by_angle = np.argsort(self._angles(), kind="stable")
        genes, used = self._swept(0, 1.0)
        self.vehicles = min(2 * used + steady.problem.fleet.num_types + 1, len(self.system.vehicle_type))
        self.best = Scored(True, math.inf, genes)
        self._score(genes)
        annealing.seed_moves(int(self.rng.integers(2**31)))

    def evolve(self, meter: Meter) -> None:
        options, share = self.options, GENETIC_SHARE if self.options.annealing_moves else 1.0

        def in_time() -> bool:
            return meter.progress(0) < share

        population, scores = self._scored(self._first_population(), meter, share)
        stalled, before = 0, self.best
        for _ in range(min(options.generations, meter.budget.iterations or options.generations)):
            if stalled >= options.patience or not in_time():
                break
            children, child_scores = self._scored(iter(self._offspring(population, scores)), meter, share)
            # The best quarter of parents and children together replaces the better half of the parents.
            pool, pool_scores = np.concatenate([population, children]), np.concatenate([scores, child_scores])
            winners = np.argsort(pool_scores, kind="stable")[: len(population) // 2]
            replaced = np.argsort(scores, kind="stable")[: len(winners)]
            population[replaced], scores[replaced] = pool[winners], pool_scores[winners]
            stalled, before = (stalled + 1 if self.best is before else 0), self.best

    def polish(self, meter: Meter) -> None:
        """Anneal from the best partition, cooling by moves or by the time that is left, whichever runs out first."""
        distance = self.system.distance[1:, 1:]
        count = min(NEIGHBOURS + 1, self.size)
        neighbours = np.ascontiguousarray(np.argpartition(distance, count - 1, axis=1)[:, :count])
        nearby_km = float(np.take_along_axis(distance, neighbours, axis=1).mean())
        hottest = 0.3 * nearby_km * float(self.system.cost_per_km.mean()) / self.system.shortest_interval
        rounds = math.ceil(self.options.annealing_moves * self.size / MOVES_A_ROUND)
        genes, began = self.best.genes.copy(), meter.progress(0)
        self._score(genes)
        for done in range(rounds):
            if (spent := meter.progress(0)) >= 1:
                break
            temperature = hottest * COOLING ** max(done / rounds, (spent - began) / (1 - began))
            annealing.anneal(self.system, self.scratch, genes, self.vehicles, neighbours, MOVES_A_ROUND, temperature)
            self._score(genes)

    def start_from(self, regions: list[Region]) -> None:
        """Make these regions the best so far. Retailers that they lack join the vehicle that takes them cheapest."""
        types, numbers = self.system.vehicle_type, {int(name): row for row, name in enumerate(self.steady.routed)}
        genes, free = np.full(self.size, -1), np.ones(len(types), dtype=np.bool_)
        for region in regions:
            vehicle = int(np.argmax(free * (1 + (types == region.vehicle_type))))
            genes[[numbers[stop] for stop in region.stops]], free[vehicle] = vehicle, False
        self.vehicles = min(max(self.vehicles, int(genes.max()) + 2 + len(self.system.trucks)), len(types))
        for retailer in np.flatnonzero(genes < 0):
            genes[retailer] = self._cheapest_vehicle(genes, int(retailer))
        self.best = Scored(True, math.inf, genes)
        self._score(genes)

    def regions(self) -> list[Region]:
        """The best partition, decoded."""
        genes = self.best.genes
        pricing.price_chromosome(self.system, self.scratch, genes, self.vehicles)
        regions = []
        for vehicle in np.unique(genes):
            tour, truck = np.flatnonzero(genes == vehicle), int(self.system.vehicle_type[vehicle])
            order_tour(self.system, tour, len(tour), truck, self.scratch.nearest)
            interval = int(self.scratch.regions[vehicle, pricing.INTERVAL])
            regions.append(Region(tuple(self.steady.routed[tour].tolist()), interval, truck))
        return regions

    def _cheapest_vehicle(self, genes: Ints, retailer: int) -> int:
        placed = np.flatnonzero(genes >= 0)
        nearby = placed[np.argsort(self.system.distance[retailer + 1, placed + 1], kind="stable")[:NEIGHBOURS]]
        idle = np.setdiff1d(np.arange(self.vehicles), genes)
        one_of_each_type = idle[np.unique(self.system.vehicle_type[idle], return_index=True)[1]]

        def price(members: Ints, vehicle: int) -> Floats:
            self.scratch.tour[: len(members)] = members
            return np.array(
                pricing.price_region(self.system, self.scratch, len(members), self.system.vehicle_type[vehicle])
            )[[pricing.EXCESS, pricing.COST]]

        def added(vehicle: int) -> tuple[float, ...]:
            members = np.flatnonzero(genes == vehicle)
            return tuple(price(np.union1d(members, [retailer]), vehicle) - price(members, vehicle))

        return min(np.union1d(genes[nearby], one_of_each_type).tolist(), key=added)

    def _score(self, genes: Ints) -> float:
        score, excess = pricing.price_chromosome(self.system, self.scratch, genes, self.vehicles)
        if (excess > 0, score + 1e-9) < self.best[:2]:
            self.best = Scored(excess > 0, score, genes.copy())
        return float(score)

    def _scored(self, chromosomes: Iterator[Ints], meter: Meter, share: float) -> tuple[Ints, Floats]:
        """As many as there is time for, and at least one."""
        taken, scores = [], []
        for genes in chromosomes:
            taken.append(genes)
            scores.append(self._score(genes))
            if meter.progress(0) >= share:
                break
        return np.array(taken), np.array(scores)

    def _first_population(self) -> Iterator[Ints]:
        structured = round(STRUCTURED_SHARE * self.options.population)
        for index in range(structured):
            genes, _ = self._swept(int(self.rng.integers(self.size)), FILLS[index % len(FILLS)])
            yield genes % self.vehicles
        for _ in range(self.options.population - structured):
            yield self.rng.integers(self.vehicles, size=self.size)

    def _offspring(self, population: Ints, scores: Floats) -> Ints:
        """Roulette selection, two-point crossover, and mutation of single genes."""
        rng, pairs = self.rng, (len(population) + 1) // 2
        fitness = 3 * scores.max() - scores + 1e-9
        parents = population[rng.choice(len(scores), (2, pairs), p=fitness / fitness.sum())]
        cuts, position = np.sort(rng.integers(self.size + 1, size=(2, pairs, 1)), axis=0), np.arange(self.size)
        crossed = (position >= cuts[0]) & (position < cuts[1]) & (rng.random((pairs, 1)) < self.options.crossover_rate)
        children = np.where(crossed, parents[::-1], parents).reshape(-1, self.size)
        mutated = rng.random(children.shape) < self.options.mutation_rate
        children[mutated] = rng.integers(self.vehicles, size=mutated.sum())
        return children

    def _swept(self, start: int, fill: float) -> tuple[Ints, int]:
        genes = np.zeros(self.size, dtype=np.int64)
        return genes, pricing.sweep(self.system, self.scratch, np.roll(self._by_angle, -start), fill, genes)

    def _angles(self) -> Floats:
        """Around the warehouse. Without coordinates, distance from the remotest retailer stands in."""
        places = self.steady.problem.coordinates
        if places is None:
            return np.asarray(self.system.distance[self.system.distance[0].argmax(), 1:])
        east, north = (places[self.steady.routed + 1] - places[0]).T
        return np.asarray(np.arctan2(north, east))
