"""An inventory routing problem, as arrays.

N retailers, P products, T days, K vehicle types, S scenarios. Retailers are numbered from 0; in the two matrices
and in `coordinates` place 0 is the depot and retailer i is place i + 1. Day 0 is the first day to plan. Each day:
trucks deliver, stores sell, what has expired is thrown away, and holding is paid.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.arrays import Flags, Floats, Ints, Paths, shaped


@dataclass(frozen=True, eq=False)
class Fleet:
    count: Ints  # (T, K) trucks available; each drives at most one route a day
    capacity: Floats  # (K,) volume
    fixed_cost: Floats  # (K,) a route
    cost_per_km: Floats  # (K,)
    max_minutes: Floats  # (K,) departure to return, waiting included; may be inf

    @classmethod
    def of(
        cls,
        *,
        days: int,
        count: ArrayLike,
        capacity: ArrayLike,
        fixed_cost: ArrayLike = 0.0,
        cost_per_km: ArrayLike = 1.0,
        max_minutes: ArrayLike = np.inf,
    ) -> "Fleet":
        """Build a fleet with one vehicle type per entry of `capacity`."""
        types = (np.size(capacity),)
        return cls(
            count=shaped("fleet count", count, (days, *types), np.int64),
            capacity=shaped("fleet capacity", capacity, types, np.float64),
            fixed_cost=shaped("fleet fixed_cost", fixed_cost, types, np.float64),
            cost_per_km=shaped("fleet cost_per_km", cost_per_km, types, np.float64),
            max_minutes=shaped("fleet max_minutes", max_minutes, types, np.float64, infinite=True),
        )

    @property
    def num_types(self) -> int:
        return len(self.capacity)


@dataclass(frozen=True, eq=False)
class Vendor:
    """The source behind the depot, with as many trucks as it needs. They drive out and back."""

    to_depot: float  # km
    to_retailers: Floats  # (N,) km
    capacity: float  # volume
    fixed_cost: float  # a trip
    cost_per_km: float
    holding_cost: float  # at the depot, a unit of volume, a night
    direct: bool  # whether it may ship straight to retailers


@dataclass(frozen=True, eq=False)
class Problem:
    """Build one with `Problem.of`, which checks the arrays and fills in defaults."""

    # Roads. Trucks leave at minute 0 and wait for a window to open.
    distance: Floats  # (N+1, N+1) km, from row to column
    duration: Floats  # (N+1, N+1) minutes
    service_minutes: Floats  # (N,)
    window: Floats  # (N, 2) earliest and latest arrival; the latest may be inf
    deliverable: Flags  # (N, T)
    fleet: Fleet
    coordinates: Floats | None  # (N+1, 2) on a plane, for methods that sweep or cluster

    # Goods.
    volume: Floats  # (P,) of a unit
    case_pack: Ints  # (P,) deliveries are multiples of it
    shelf_life: Ints  # (P,) days a delivery can be sold, its own day included; 0 for goods that keep
    waste_cost: Floats  # (P,) a unit thrown away

    # Retailers.
    stock: Floats  # (N, P) on the morning of day 0
    expiring: Floats  # (N, P, T) the part of `stock` whose last day is t; the oldest sells first
    shelf: Floats  # (N, P) stock + delivery may not exceed it; 0 for a product not carried
    demand: Floats  # (N, P, T) known, or the mean of the forecast
    scenarios: Paths | None  # (N, P, T, S) equally likely demand paths; None when demand is known
    usual_demand: Floats  # (N, P) daily mean of the recent past, for the policies
    usual_deviation: Floats  # (N, P) its standard deviation
    holding_cost: Floats  # (N, P) a unit, a night
    holding_on_mean_stock: bool  # charge the mean of stock after delivery and at closing, not closing stock
    shortage_cost: Floats | None  # (N, P) a lost sale; None forbids shortage
    min_stock: Floats  # (N, P) closing stock to keep, where shortage is forbidden
    service_level: Floats  # (N,) floor on the expected share of demand served; 0 for none

    # Depot.
    supply: Floats  # (P, T) units that become available to ship on day t; may be inf
    supply_keeps: bool  # what is not shipped stays available
    depot_holding_cost: Floats  # (P,) a unit that stays, a night
    min_fair_share: float  # on a short first day, the share of its need that every retailer gets

    # A dispatcher's overrides for day 0.
    must_visit: Flags  # (N,)
    fixed_delivery: Ints  # (N, P) units; -1 leaves the quantity to the solver

    open_ended: bool  # trade goes on after the last day, so stock left then has a value
    first_day: int  # day 0 counted from any fixed origin, for schedules that repeat
    vendor: Vendor | None = None
    extras: dict[str, Any] = field(default_factory=dict)  # inputs that a single method reads, under its name

    @classmethod
    def of(
        cls,
        *,
        distance: ArrayLike,
        demand: ArrayLike,
        stock: ArrayLike,
        shelf: ArrayLike,
        fleet: Fleet,
        duration: ArrayLike | None = None,
        service_minutes: ArrayLike = 0.0,
        window: ArrayLike = (0.0, np.inf),
        deliverable: ArrayLike = True,
        coordinates: ArrayLike | None = None,
        volume: ArrayLike = 1.0,
        case_pack: ArrayLike = 1,
        shelf_life: ArrayLike = 0,
        waste_cost: ArrayLike = 0.0,
        expiring: ArrayLike = 0.0,
        scenarios: ArrayLike | None = None,
        usual_demand: ArrayLike | None = None,
        usual_deviation: ArrayLike | None = None,
        holding_cost: ArrayLike = 0.0,
        holding_on_mean_stock: bool = False,
        shortage_cost: ArrayLike | None = None,
        min_stock: ArrayLike = 0.0,
        service_level: ArrayLike = 0.0,
        supply: ArrayLike = np.inf,
        supply_keeps: bool = False,
        depot_holding_cost: ArrayLike = 0.0,
        min_fair_share: float = 0.0,
        must_visit: ArrayLike = False,
        fixed_delivery: ArrayLike = -1,
        open_ended: bool = False,
        first_day: int = 0,
        vendor: Vendor | None = None,
        extras: dict[str, Any] | None = None,
    ) -> "Problem":
        """Build a problem whose size is the shape of `demand`. Other arrays spread as numpy broadcasts them.

        Without `duration`, a km takes a minute.
        """
        if np.ndim(demand) != 3 or np.shape(demand)[2] == 0:
            raise ValueError("demand must have shape (retailers, products, days), with at least one day")
        n, p, t = np.shape(demand)
        mean = shaped("demand", demand, (n, p, t), np.float64)
        km = shaped("distance", distance, (n + 1, n + 1), np.float64)
        paths = None
        if scenarios is not None:
            paths = shaped("scenarios", scenarios, (n, p, t, max(np.shape(scenarios)[-1], 1)), np.float32)

        def per_shelf(name: str, values: ArrayLike) -> Any:
            return shaped(name, values, (n, p), np.float64)

        return cls(
            distance=km,
            duration=km if duration is None else shaped("duration", duration, km.shape, np.float64),
            service_minutes=shaped("service_minutes", service_minutes, (n,), np.float64),
            window=shaped("window", window, (n, 2), np.float64, infinite=True),
            deliverable=shaped("deliverable", deliverable, (n, t), np.bool_),
            fleet=fleet,
            coordinates=None if coordinates is None else np.array(coordinates, dtype=np.float64).reshape(n + 1, 2),
            volume=shaped("volume", volume, (p,), np.float64),
            case_pack=shaped("case_pack", case_pack, (p,), np.int64),
            shelf_life=shaped("shelf_life", shelf_life, (p,), np.int64),
            waste_cost=shaped("waste_cost", waste_cost, (p,), np.float64),
            stock=per_shelf("stock", stock),
            expiring=shaped("expiring", expiring, (n, p, t), np.float64),
            shelf=per_shelf("shelf", shelf),
            demand=mean,
            scenarios=paths,
            usual_demand=per_shelf("usual_demand", mean.mean(axis=2) if usual_demand is None else usual_demand),
            usual_deviation=per_shelf(
                "usual_deviation", mean.std(axis=2) if usual_deviation is None else usual_deviation
            ),
            holding_cost=per_shelf("holding_cost", holding_cost),
            holding_on_mean_stock=holding_on_mean_stock,
            shortage_cost=None if shortage_cost is None else per_shelf("shortage_cost", shortage_cost),
            min_stock=per_shelf("min_stock", min_stock),
            service_level=shaped("service_level", service_level, (n,), np.float64),
            supply=shaped("supply", supply, (p, t), np.float64, infinite=True),
            supply_keeps=supply_keeps,
            depot_holding_cost=shaped("depot_holding_cost", depot_holding_cost, (p,), np.float64),
            min_fair_share=min_fair_share,
            must_visit=shaped("must_visit", must_visit, (n,), np.bool_),
            fixed_delivery=shaped("fixed_delivery", np.asarray(fixed_delivery) + 1, (n, p), np.int64) - 1,
            open_ended=open_ended,
            first_day=first_day,
            vendor=vendor,
            extras=extras or {},
        )

    def __post_init__(self) -> None:
        if self.fleet.count.shape[0] != self.num_days:
            raise ValueError(f"the fleet is given for {self.fleet.count.shape[0]} days, demand for {self.num_days}")
        if (self.case_pack < 1).any():
            raise ValueError("case_pack must be at least 1")
        if (self.window[:, 0] > self.window[:, 1]).any() or np.isinf(self.window[:, 0]).any():
            raise ValueError("a window must open before it closes")
        if (self.service_level > 1).any() or not 0 <= self.min_fair_share <= 1:
            raise ValueError("service_level and min_fair_share must lie between 0 and 1")
        if self.shortage_cost is None and self.shelf_life.any():
            raise ValueError("goods with a shelf life need a shortage_cost")
        charged = self.depot_holding_cost > 0
        if charged.any() and (not self.supply_keeps or np.isinf(self.supply[charged]).any()):
            raise ValueError("depot_holding_cost needs a finite supply that keeps")

    @property
    def num_retailers(self) -> int:
        return int(self.demand.shape[0])

    @property
    def num_products(self) -> int:
        return int(self.demand.shape[1])

    @property
    def num_days(self) -> int:
        return int(self.demand.shape[2])
