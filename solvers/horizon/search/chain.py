"""The Python wrapper of one simulated annealing run, called a chain: start it, run it, read its best plan."""

from dataclasses import asdict, dataclass

import numpy as np

from solvers.horizon.pricing.menu import Menu
from solvers.horizon.search.anneal import anneal
from solvers.horizon.search.edits import copy_changes, update_route
from solvers.horizon.search.flow import MAX_ROUTES, new_graph
from solvers.horizon.search.moves import reschedule
from solvers.horizon.search.roads import Roads
from solvers.horizon.search.slots import Slots
from solvers.horizon.search.state import SearchState, copy_of
from solvers.horizon.search.translation import Routes, lay_routes, routes_and_entries
from solvers.horizon.search.tuning import Tuning
from solvers.horizon.search.workspace import new_workspace
from solvers.kernels import Array, records
from solvers.model.arrays import TOLERANCE, Floats, Ints


@dataclass(frozen=True)
class SearchData:
    """What all chains share and none changes."""

    roads: Roads
    slots: Slots
    menu: Menu
    empty: SearchState
    common_step: float
    round_trip: float  # the cost of a typical route to one retailer
    tuning: Tuning
    named: bool  # it matters which truck of a type drives
    fixed_loads: bool  # no retailer has a choice of day or level


class Chain:
    def __init__(self, data: SearchData, seed: int, stream: int) -> None:
        self.data = data
        self.plan, self.kept, self.best = (copy_of(data.empty) for _ in range(3))
        self.workspace = new_workspace(self.plan, data.menu, seed, stream, data.tuning.near_routes)
        self.graph = new_graph(self.plan)
        self.parameter_array = _new_parameters(data)
        self.mean_cost = np.inf  # an exponentially weighted mean of `cost`
        self._generator = np.random.default_rng(self.workspace.rng)

    @property
    def best_cost(self) -> float:
        """Infinite until a plan fits the trucks and the supply."""
        return float(self.parameter_array["best_cost"][0])

    @property
    def cost(self) -> float:
        """The cost of the chain's current plan, penalties included."""
        totals, parameters = self.kept.totals[0], self.parameter_array[0]
        uneven = self.kept.days["unevenness"] @ (self.kept.days["load"] - totals["even_load"]) ** 2
        penalties = parameters["penalty"] * totals["overload"] + parameters["broken_cost"] * totals["broken"]
        return float(totals["transport"] + totals["stock"] + uneven + penalties)

    def start(self, routes: Routes = ()) -> None:
        """Schedule every retailer in turn, around the given routes if any."""
        plan, workspace, data = self.plan, self.workspace, self.data
        lay_routes(plan, data.roads, data.slots, data.menu, routes)
        places = self._generator.permutation(np.arange(1, len(plan.places)))
        workspace.penalties["overflow"], workspace.penalties["exact"] = self.parameter_array["penalty"], True
        # Moving a light route to a smaller truck is an easy move and merging two is not, so build on large trucks.
        capacity = plan.routes["capacity"]
        smallest = capacity[capacity > 0].min(initial=1e12)
        self._charge_trucks(1.0 if routes else smallest / np.maximum(capacity, smallest))
        # A truck may pay only once it has several stops, so unused trucks are discounted while building.
        for batch in np.array_split(places, min(len(places), 50)):
            workspace.day_biases["opening"] = 1.0 if routes else self._generator.uniform(0.2, 1.0, len(plan.days))
            workspace.picked["place"][: len(batch)], workspace.penalties["picks"] = batch, len(batch)
            reschedule(plan, data.roads, data.menu, workspace, False)
        self._charge_trucks(1.0)
        copy_changes(plan, plan, self.kept)
        if visits := int(plan.routes["size"].sum()):
            self.parameter_array["visit_cost"] = max(plan.totals["transport"][0] / visits, data.round_trip * 1e-3)

    def run(self, iterations: int, heat: float, slack: float = 0.0) -> None:
        """Anneal at `heat` times the cost of a visit, steering the overload to `slack` times the volume shipped."""
        self.parameter_array["temperature"] = heat * self.parameter_array["visit_cost"]
        self.parameter_array["tolerated"] = slack * self.kept.days["load"].sum() + TOLERANCE / 2
        data = self.data
        anneal(
            self.plan,
            self.kept,
            self.best,
            data.roads,
            data.menu,
            self.workspace,
            self.graph,
            self.parameter_array,
            iterations,
        )
        self.mean_cost = (
            self.cost
            if np.isinf(self.mean_cost)
            else self.mean_cost + data.tuning.forgetting * (self.cost - self.mean_cost)
        )

    @property
    def is_broken(self) -> bool:
        """Whether even its outcome has a late truck or a barred stop."""
        return bool(self._outcome.routes["late"].any() or self._outcome.routes["barred"].any())

    def outcome(self) -> tuple[Routes, Ints, Floats]:
        """The routes, each visit's menu entry, (N, T), and each day's volume."""
        return *routes_and_entries(self._outcome, self.data.slots, self.data.named), self._outcome.days["load"]

    @property
    def _outcome(self) -> SearchState:
        return self.best if np.isfinite(self.best_cost) else self.kept

    def _charge_trucks(self, shares: Floats | float) -> None:
        """Set what each route costs to a share of its true cost."""
        routes = self.plan.routes
        for part in ("fixed_cost", "cost_per_km", "cost_per_minute"):
            routes[part] = self.data.empty.routes[part] * shares
        for r in np.flatnonzero(routes["size"]):
            update_route(self.plan, self.data.roads, int(r), 1)


def _new_parameters(data: SearchData) -> Array:
    """One record of the parameters that the annealing kernel reads and adapts."""
    menu, plan = data.menu, data.empty
    possible = menu.spans[menu.spans["size"] > 0]
    drop = float(menu.level[possible["first"] + possible["size"] - 1].mean()) if possible.size else 0.0
    penalty = data.round_trip / max(drop, 1e-9)
    only_volume = not any(plan.totals[name][0] for name in ("pools", "measures", "even_load"))
    parameters = asdict(data.tuning) | {
        "temperature": 0.0,
        "visit_cost": data.round_trip,
        "penalty": penalty,
        "least_penalty": penalty * 1e-3,
        "most_penalty": penalty * 1e5,
        "broken_cost": data.round_trip * 1e6,
        "best_cost": np.inf,
        "linear": bool(data.common_step) and not plan.totals["whole"][0],
        "by_flow": bool(data.common_step) and len(plan.routes) <= MAX_ROUTES and only_volume and not data.fixed_loads,
        "share_discount": data.tuning.share_discount * bool((data.roads.sites["shares"] > 1).any()),
        "fixed_loads": data.fixed_loads,
        "mix_share": data.tuning.mix_share * (len(set(plan.routes["kind"].tolist())) > 1),
        "exact_share": data.tuning.exact_share * data.roads.labelled,
        "tolerated": 0.0,
    }
    parameter_array = records(1, **{name: np.dtype(type(value)).str for name, value in parameters.items()})
    parameter_array[0] = tuple(parameters.values())
    return parameter_array
