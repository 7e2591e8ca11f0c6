"""Planned visits against confirmed deliveries.

A confirmation answers one revision. It replaces what had been planned by then, and not what a later revision adds.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from schemas.network import Network
from schemas.plan import Plan
from service.core.ledger.calendar import day_and_second
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import CLOSING, DELIVERY, PRODUCT_BITS, THOUSANDTHS, Ledger


class Visit(NamedTuple):
    vehicle: str  # empty for the vendor's
    second: int
    items: list[tuple[int, int]]  # shelf and thousandths
    revision: int = 0  # that brought it in; 0 for the day's first plan


Visits = dict[int, list[Visit]]  # by the retailer's number, in order of arrival


class Answers(NamedTuple):
    """What retailers have said of a plan's stops, by their numbers."""

    happened: dict[int, dict[int, int]]  # thousandths by shelf: as confirmed, or else as planned
    failed: set[int]  # every product was confirmed as zero, so the truck never came


def visits_of(plan: Plan, network: Network, ledger: Ledger, by_wall_clock: bool = False) -> Visits:
    drops, day = [], plan.date.toordinal()
    for vehicle, stop in ((route.vehicle, stop) for route in plan.routes for stop in route.stops):
        at = stop.arrival
        its_day, second = day_and_second(at, network.depot.zone)
        if by_wall_clock:
            second = 3600 * at.hour + 60 * at.minute + at.second
        drops.append((CLOSING if its_day > day else second, vehicle, stop.retailer, stop.items))
    drops.sort(key=lambda drop: drop[0])
    first_arrivals = {retailer: second for second, _, retailer, _ in reversed(drops)}
    for sent in plan.vendor_shipments:
        if sent.retailer is not None:
            drops.append((first_arrivals.get(sent.retailer, 0), "", sent.retailer, sent.items))
    visits = defaultdict(list)
    for second, vehicle, retailer, items in drops:
        if retailer in ledger.retailer_numbers:
            known = [(product, units) for product, units in items.items() if product in ledger.product_numbers]
            shelves = [(ledger.shelf_number(retailer, product), units * THOUSANDTHS) for product, units in known]
            visits[ledger.retailer_numbers[retailer]].append(Visit(vehicle, second, shelves))
    return dict(visits)


def answers_to(visits: Visits, reports: Ledger, day: int) -> Answers:
    confirmed: dict[int, dict[int, int]] = defaultdict(dict)
    figures = reports.figures_by_day.get((DELIVERY, day, 0), DayFigures())
    for shelf, revision, quantity in figures.figures().tolist():
        own = visits.get(shelf >> PRODUCT_BITS)
        if quantity > 0 or (own and max(revision, 1) >= own[0].revision):
            confirmed[shelf >> PRODUCT_BITS][shelf] = max(quantity, 0)
    answers = Answers({}, set())
    for retailer, said in confirmed.items():
        planned = {shelf: units for visit in visits.get(retailer, [])[:1] for shelf, units in visit.items if units}
        if any((planned | said).values()):
            answers.happened[retailer] = planned | said
        else:
            answers.failed.add(retailer)
    return answers


def revised(before: Visits, after: Visits, answers: Answers, revision: int) -> Visits:
    """The new revision's visits, each with the revision that brought it in, and those that have happened."""
    visits = {retailer: before[retailer][:1] for retailer in answers.happened.keys() & before.keys()}
    for retailer, own in after.items():
        old = [] if retailer in answers.failed else before.get(retailer, [])
        visits[retailer] = []
        for place, visit in enumerate(own):
            is_old = place < len(old) and (retailer in answers.happened or old[place].vehicle == visit.vehicle)
            visits[retailer].append(visit._replace(revision=old[place].revision if is_old else revision))
    return visits


def planned_figures(visits: Visits) -> DayFigures:
    lines = [(shelf, one.second, units) for own in visits.values() for one in own for shelf, units in one.items]
    return DayFigures.summing(lines)


def replanned_figures(visits: Visits) -> DayFigures:
    later = [visit for own in visits.values() for visit in own if visit.revision]
    return DayFigures.summing([(shelf, visit.revision, units) for visit in later for shelf, units in visit.items])


def delivered_figures(confirmed: DayFigures, replanned: DayFigures) -> DayFigures:
    """What to count in place of the plan. A zero that a later revision has made up for leaves the plan to count."""
    lines, added = confirmed.figures(), Counter[int]()
    answered = dict(lines[:, :2].tolist())
    for shelf, revision, units in replanned.figures().tolist():
        if revision > max(answered.get(shelf, revision), 1):
            added[shelf] += units
    more = np.array([added[shelf] for shelf in lines[:, 0].tolist()], np.int64)
    stands = (lines[:, 2] != 0) | (more == 0)
    lines[:, 1], lines[:, 2] = 0, lines[:, 2] + more
    return DayFigures.summing(lines[stands])


def in_ids(happened: dict[int, dict[int, int]], network: Network, ledger: Ledger) -> dict[str, dict[str, float]]:
    products = {ledger.product_numbers[product.id]: product.id for product in network.products}
    return {
        retailer.id: {
            products[number]: units / THOUSANDTHS
            for shelf, units in happened[ledger.retailer_numbers[retailer.id]].items()
            if (number := shelf % (1 << PRODUCT_BITS)) in products
        }
        for retailer in network.retailers
        if ledger.retailer_numbers[retailer.id] in happened
    }
