"""Local search on a partition, as the paper's section 4 suggests: move a retailer to another region, or swap two."""

import numpy as np

from solvers.kernels import exposed, kernel
from solvers.model.arrays import Ints
from solvers.papers.partition.pricing import COST, EXCESS, INTERVAL, fleet_penalty, price_region
from solvers.papers.partition.system import Scratch, System

TO_ANY_VEHICLE = 0.05  # share of moves; the others go to a neighbour's vehicle


@exposed
def seed_moves(seed: int) -> None:
    np.random.seed(seed)


@exposed
def anneal(
    system: System, scratch: Scratch, genes: Ints, vehicles: int, neighbours: Ints, moves: int, temperature: float
) -> None:
    """Try random moves at one temperature. Excess never grows. `scratch` must hold the prices of `genes`."""
    regions, used = scratch.regions, scratch.trucks_used
    for _ in range(moves):
        retailer = np.random.randint(len(genes))
        other = neighbours[retailer, np.random.randint(neighbours.shape[1])]
        source, target, chance = genes[retailer], genes[other], np.random.random()
        if chance < TO_ANY_VEHICLE:
            target = np.random.randint(vehicles)
        if source == target:
            continue
        others_vehicle = genes[other]
        genes[other] = source if chance > 0.5 else others_vehicle
        genes[retailer] = target
        joined, left = _price(system, scratch, genes, target), _price(system, scratch, genes, source)
        excess = left[EXCESS] + joined[EXCESS] - regions[source, EXCESS] - regions[target, EXCESS]
        change = left[COST] + joined[COST] - regions[source, COST] - regions[target, COST] - fleet_penalty(system, used)
        source_use = 1 / left[INTERVAL] - 1 / regions[source, INTERVAL]
        target_use = 1 / joined[INTERVAL] - 1 / regions[target, INTERVAL]
        used[system.vehicle_type[source]] += source_use
        used[system.vehicle_type[target]] += target_use
        change += fleet_penalty(system, used)
        if excess < -1e-9 or (excess <= 1e-12 and change < -temperature * np.log(1 - np.random.random())):
            for figure in range(3):
                regions[source, figure], regions[target, figure] = left[figure], joined[figure]
        else:
            used[system.vehicle_type[source]] -= source_use
            used[system.vehicle_type[target]] -= target_use
            genes[other], genes[retailer] = others_vehicle, source


@kernel
def _price(system: System, scratch: Scratch, genes: Ints, vehicle: int) -> tuple[float, float, float]:
    size = 0
    for retailer in range(len(genes)):
        if genes[retailer] == vehicle:
            scratch.tour[size] = retailer
            size += 1
    return price_region(system, scratch, size, system.vehicle_type[vehicle])
