"""Order up to some days of cover, and route one day at a time with every store as an optional stop."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from schemas.events import NetworkEvent
from schemas.network import Network
from schemas.plan import Plan
from service.core.ledger.announcements import Offer
from service.core.planning.audit import repaired_and_audited
from service.core.planning.itinerary import Itinerary
from service.core.planning.problems import network_problem
from service.core.planning.publication import blank_plan
from service.core.planning.trucks import Trucks
from service.core.planning.windows import delivery_days, depot_is_open
from service.simulation.backtest.baseline.books import Books, Outlook
from service.simulation.backtest.baseline.knobs import BASELINE, LONGEST_COVER, Knobs
from service.simulation.backtest.baseline.orders import orders
from service.simulation.backtest.feeds import Report
from service.simulation.planner import MemoryPlanner
from solvers.model.arrays import Floats
from solvers.model.budget import Budget
from solvers.model.problem import Problem
from solvers.model.rules import classic
from solvers.model.solution import Solution
from solvers.repair import conform_day
from solvers.routing.loading import on_routes


class BaselinePlanner:
    """It shares neither the service's forecast nor its stock. Its routes pass the same audit."""

    def __init__(self, network: Network, first_date: dt.date, knobs: Knobs) -> None:
        self._network, self._knobs, self._books = network, knobs, Books(network)
        # A depot that has heard no report, from which routes get their trucks' names and times.
        depot = MemoryPlanner(network.depot.id)
        depot.apply(NetworkEvent(id="network/1", network=network))
        self._request = depot.close(first_date - dt.timedelta(days=1))

    def tell(self, report: Report) -> None:
        self._books.tell(report)

    def announce(self, offer: Offer) -> None:
        self._books.announce(offer)

    def plan(self, date: dt.date, adjust: Callable[[Problem], Problem]) -> Plan:
        request, outlook = replace(self._request, date=date), self._books.outlook(date, LONGEST_COVER)
        trucks = Trucks(request)
        problem = network_problem(self._network, date, outlook.mean[0, :, :, None], outlook.stock)
        problem = trucks.applied_to(adjust(problem))
        solution, _ = repaired_and_audited(request, problem, self._solve(problem, outlook, date))
        routes = Itinerary(request, problem, solution, trucks).routes()
        plan = blank_plan(request).model_copy(update={"solver": BASELINE, "routes": routes})
        self._books.dispatch(plan)
        self._request = replace(request, previous=plan)
        return plan

    def _solve(self, problem: Problem, outlook: Outlook, date: dt.date) -> Solution:
        """PyVRP routes the classic problem, and the shared repair adds a real fleet's further rules."""
        from solvers.routing.prizes import route_for_prizes

        if not (problem.demand.size and problem.fleet.num_types):
            return Solution.empty(problem)
        planning = self._network.planning
        room, needed, wanted, prizes = orders(problem, outlook, self._days_to_wait(date), self._knobs)
        budget = Budget(planning.time_limit_s, planning.iterations)
        loads = np.maximum(wanted @ problem.volume, 1e-9) * wanted.any(axis=1)
        routes = route_for_prizes(classic(problem), 0, loads, prizes, budget, planning.seed)
        levels = [level * on_routes(problem, routes)[:, None] for level in (needed, wanted)]
        routes, units = conform_day(problem, 0, routes, levels, room, problem.supply[:, 0], prizes)
        return Solution((routes,), units[:, :, None])

    def _days_to_wait(self, date: dt.date) -> Floats:
        later = [date + dt.timedelta(days=ahead) for ahead in range(1, LONGEST_COVER)]
        served = delivery_days(self._network, later) & [depot_is_open(self._network, day) for day in later]
        wait = np.where(served.any(axis=1), served.argmax(axis=1) + 1.0, LONGEST_COVER)
        return wait + self._books.served_after_closing
