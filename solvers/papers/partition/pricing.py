"""The daily cost of a region (model P2) and of a whole chromosome (section 6.3.2)."""

import math

import numpy as np

from solvers.kernels import exposed, kernel
from solvers.model.arrays import Floats, Ints
from solvers.papers.partition.system import REMEMBERED_REGIONS, SEARCH_DAYS, Scratch, System
from solvers.papers.partition.tours import lateness, order_tour, tour_km
from solvers.papers.partition.warehouse import fill_table as plain_fill_table

COST, INTERVAL, EXCESS = range(3)
LATE_MINUTES_PER_TRUCKLOAD = 600  # how lateness counts as excess

fill_table = exposed(plain_fill_table)


@exposed
def price_region(system: System, scratch: Scratch, size: int, truck: int) -> tuple[float, float, float]:
    """Cost, interval and excess of the region in `scratch.tour`. The interval is the cheapest that the truck allows."""
    if size == 0:
        return 0.0, np.inf, 0.0
    tour, key, load = scratch.tour, truck, 0.0
    for index in range(size):
        key ^= system.hashes[tour[index]]
        load += system.load[tour[index]]
    known = scratch.remembered[key % REMEMBERED_REGIONS]
    if scratch.keys[key % REMEMBERED_REGIONS] != key:
        scratch.keys[key % REMEMBERED_REGIONS] = key
        order_tour(system, tour, size, truck, scratch.nearest)
        trip = system.fixed_cost[truck] + system.cost_per_km[truck] * tour_km(system, tour, size)
        capacity = system.capacity[truck] * (1 + 1e-12)
        known[COST] = np.inf
        for days in range(system.shortest_interval, system.stock_cost.shape[1]):
            stock_cost = 0.0
            for index in range(size):
                stock_cost += system.stock_cost[tour[index], days]
            if days > system.shortest_interval and (days * load > capacity or stock_cost >= known[COST]):
                break
            if trip / days + stock_cost < known[COST]:
                known[COST], known[INTERVAL] = trip / days + stock_cost, days
        late = lateness(system, tour, size, truck) * capacity / LATE_MINUTES_PER_TRUCKLOAD
        known[EXCESS] = max(known[INTERVAL] * load - capacity, 0.0) + late
    return known[COST], known[INTERVAL], known[EXCESS]


@kernel
def fleet_penalty(system: System, trucks_used: Floats) -> float:
    too_many = 0.0
    for truck in range(len(trucks_used)):
        too_many += max(trucks_used[truck] - system.trucks[truck] - 1e-9, 0.0)
    return system.fleet_penalty * too_many


@exposed
def price_chromosome(system: System, scratch: Scratch, genes: Ints, vehicles: int) -> tuple[float, float]:
    """Z2 + Z3 + penalties, and the excess. Leaves each vehicle's figures in `scratch.regions`."""
    first_member, next_member = scratch.first_member, scratch.next_member
    for vehicle in range(vehicles):
        first_member[vehicle] = -1
    for retailer in range(len(genes) - 1, -1, -1):
        next_member[retailer], first_member[genes[retailer]] = first_member[genes[retailer]], retailer
    for truck in range(len(scratch.trucks_used)):
        scratch.trucks_used[truck] = 0.0
    for day in range(SEARCH_DAYS):
        scratch.outflow[day] = 0.0
    total, total_excess, total_rate, cycle = 0.0, 0.0, 0.0, 1
    for vehicle in range(vehicles):
        size, rate, retailer = 0, 0.0, first_member[vehicle]
        while retailer >= 0:
            scratch.tour[size] = retailer
            size, rate, retailer = size + 1, rate + system.rate[retailer], next_member[retailer]
        cost, interval, excess = price_region(system, scratch, size, system.vehicle_type[vehicle])
        region = scratch.regions[vehicle]
        region[COST], region[INTERVAL], region[EXCESS] = cost, interval, excess
        if size:
            total, total_excess, total_rate = total + cost, total_excess + excess, total_rate + rate
            scratch.trucks_used[system.vehicle_type[vehicle]] += 1 / interval
            cycle = min(cycle * int(interval) // math.gcd(cycle, int(interval)), SEARCH_DAYS)
            for day in range(0, SEARCH_DAYS, int(interval)):  # equation (12)
                scratch.outflow[day] += rate * interval
    total += _warehouse_cost(system, scratch, cycle, total_rate) + fleet_penalty(system, scratch.trucks_used)
    return total + system.excess_penalty * total_excess, total_excess


@kernel
def _warehouse_cost(system: System, scratch: Scratch, cycle: int, rate: float) -> float:
    """Z3 over the first few cycles. A cycle that is cut short has shipped ahead, so cost goes by volume, not days."""
    if system.vendor_trip_cost == 0 or rate == 0:
        return 0.0
    days = cycle * max(12 // cycle, 1)
    outflow, table = scratch.outflow, scratch.table
    fill_table(
        outflow, days, system.vendor_capacity, system.vendor_trip_cost, system.warehouse_holding, table, scratch.starts
    )
    best, shipped = np.inf, 0.0
    for day in range(days):
        shipped += outflow[day]
        if (day + 1) % cycle == 0:
            best = min(best, table[day + 1] * rate / shipped)
    return best


@exposed
def sweep(system: System, scratch: Scratch, order: Ints, fill: float, genes: Ints) -> int:
    """Section 6.2: pack retailers in `order`, each vehicle up to `fill` times qf and while it stays on time.

    Returns the number of vehicles used.
    """
    vehicle, first, load = 0, 0, 0.0
    for index in range(len(order)):
        retailer, truck = order[index], system.vehicle_type[vehicle]
        load += system.load[retailer]
        full = load * system.shortest_interval > fill * system.capacity[truck]
        if system.timed and not full:
            for member in range(first, index + 1):
                scratch.tour[member - first] = order[member]
            order_tour(system, scratch.tour, index + 1 - first, truck, scratch.nearest)
            full = lateness(system, scratch.tour, index + 1 - first, truck) > 0
        if full and index > first:
            vehicle, first, load = vehicle + 1, index, system.load[retailer]
        genes[retailer] = vehicle
    return vehicle + 1
