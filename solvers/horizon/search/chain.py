"""One annealing chain as Python sees it: start it, run it, read its best plan."""

from dataclasses import asdict, dataclass

import numpy as np

from solvers.horizon.pricing.menu import Menu
from solvers.horizon.search.anneal import anneal
from solvers.horizon.search.bench import new_bench
from solvers.horizon.search.edits import copy_changes, redrive
from solvers.horizon.search.flow import MAX_ROUTES, new_graph
from solvers.horizon.search.moves import reschedule
from solvers.horizon.search.state import Plan, Roads, copy_of
from solvers.horizon.search.translation import Routes, lay_routes, routes_and_entries
from solvers.horizon.search.tuning import Tuning
from solvers.kernels import Array, records
from solvers.model.arrays import TOLERANCE, Floats, Ints


@dataclass(frozen=True)
class Ground:
    """What all chains share and none changes."""

    roads: Roads
    menu: Menu
    empty: Plan
    common_step: float
    round_trip: float  # the cost of a typical route to one retailer
    tuning: Tuning


class Chain:
    def __init__(self, ground: Ground, seed: int, stream: int) -> None:
        self.ground = ground
        self.plan, self.kept, self.best = (copy_of(ground.empty) for _ in range(3))
        self.bench = new_bench(self.plan, ground.menu, seed, stream)
        self.graph = new_graph(self.plan)
        self.panel = _new_panel(ground)
        self.form = np.inf  # a fading mean of `cost`
        self._rng = np.random.default_rng(self.bench.dice)

    @property
    def best_cost(self) -> float:
        """Infinite until a plan fits the trucks and the supply."""
        return float(self.panel["best_cost"][0])

    @property
    def cost(self) -> float:
        """Of the plan the chain stands on, with its penalties."""
        totals, dials = self.kept.totals[0], self.panel[0]
        penalties = dials["penalty"] * totals["overload"] + dials["broken_cost"] * totals["broken"]
        return float(totals["transport"] + totals["stock"] + penalties)

    def start(self, routes: Routes = ()) -> None:
        """Schedule every retailer in turn, around the given routes if any."""
        plan, bench, ground = self.plan, self.bench, self.ground
        lay_routes(plan, ground.roads, ground.menu, routes)
        places = self._rng.permutation(np.arange(1, len(plan.places)))
        bench.mood["overflow"] = self.panel["penalty"]
        # Moving a light route to a smaller truck is an easy move and merging two is not, so build on large trucks.
        capacity = plan.routes["capacity"]
        smallest = capacity[capacity > 0].min(initial=1e12)
        self._charge_trucks(1.0 if routes else smallest / np.maximum(capacity, smallest))
        # No retailer alone may be worth a truck, so while building they are offered at a share of their cost.
        for batch in np.array_split(places, min(len(places), 50)):
            bench.whims["opening"] = 1.0 if routes else self._rng.uniform(0.2, 1.0, len(plan.days))
            bench.picked["place"][: len(batch)], bench.mood["picks"] = batch, len(batch)
            reschedule(plan, ground.roads, ground.menu, bench, False)
        self._charge_trucks(1.0)
        copy_changes(plan, plan, self.kept)
        if visits := int(plan.routes["size"].sum()):
            self.panel["visit_cost"] = max(plan.totals["transport"][0] / visits, ground.round_trip * 1e-3)

    def run(self, iterations: int, heat: float, slack: float = 0.0) -> None:
        """Anneal at `heat` times the cost of a visit, steering the overload to `slack` times the volume shipped."""
        self.panel["temperature"] = heat * self.panel["visit_cost"]
        self.panel["tolerated"] = slack * self.kept.days["load"].sum() + TOLERANCE / 2
        ground = self.ground
        anneal(
            self.plan, self.kept, self.best, ground.roads, ground.menu, self.bench, self.graph, self.panel, iterations
        )
        self.form = self.cost if np.isinf(self.form) else self.form + ground.tuning.forgetting * (self.cost - self.form)

    def outcome(self) -> tuple[Routes, Ints]:
        """The best plan's routes, and the menu entry of each visit as (N, T); failing one, the plan it stands on."""
        return routes_and_entries(self.best if np.isfinite(self.best_cost) else self.kept)

    def _charge_trucks(self, shares: Floats | float) -> None:
        """Set what each route costs to a share of its true cost."""
        routes = self.plan.routes
        for part in ("fixed_cost", "cost_per_km"):
            routes[part] = self.ground.empty.routes[part] * shares
        for r in np.flatnonzero(routes["size"]):
            redrive(self.plan, self.ground.roads, int(r), 1)


def _new_panel(ground: Ground) -> Array:
    """The dials that the annealing kernel reads and turns."""
    menu, plan = ground.menu, ground.empty
    possible = menu.spans[menu.spans["size"] > 0]
    drop = float(menu.level[possible["first"] + possible["size"] - 1].mean()) if possible.size else 0.0
    penalty = ground.round_trip / max(drop, 1e-9)
    dials = asdict(ground.tuning) | {
        "temperature": 0.0,
        "visit_cost": ground.round_trip,
        "penalty": penalty,
        "least_penalty": penalty * 1e-3,
        "most_penalty": penalty * 1e5,
        "broken_cost": ground.round_trip * 1e6,
        "best_cost": np.inf,
        "linear": bool(ground.common_step),
        "by_flow": bool(ground.common_step) and len(plan.routes) <= MAX_ROUTES and not plan.totals["supply_binds"][0],
        "tolerated": 0.0,
    }
    panel = records(1, **{name: np.dtype(type(value)).str for name, value in dials.items()})
    panel[0] = tuple(dials.values())
    return panel
