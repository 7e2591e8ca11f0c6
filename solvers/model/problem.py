"""An inventory routing problem, as arrays.

N retailers, P products, T days, K vehicle types, M measures besides volume, S scenarios. Retailers are numbered from
0; in the two matrices and in `coordinates` place 0 is the depot and retailer i is place i + 1. Day 0 is the first day
to plan. Each day: trucks deliver, stores sell, what has expired is thrown away, and holding is paid.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.arrays import Flags, Floats, Ints, Paths, respread, shaped
from solvers.model.fleet import Fleet
from solvers.model.habits import EvenDays, Habits

__all__ = ["LONGEST_DAY", "NO_ROAD", "Fleet", "Problem", "Vendor"]

NO_ROAD = 1e9  # the minutes between two places with no road, and the start of a window that is not there
LONGEST_DAY = 1e8  # minutes, so that a leg with no road is always late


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

    # Roads and visits. Each day has its own clock, on which no truck leaves before minute 0.
    distance: Floats  # (N+1, N+1) km, from row to column
    duration: Floats  # (N+1, N+1) minutes
    service_minutes: Floats  # (N,)
    window: Floats  # (N, 2) earliest and latest arrival; the latest may be inf. It spans all of `windows`
    windows: Floats | None  # (N, T, W, 2) in its place, earliest first; those not used begin at NO_ROAD
    deliverable: Flags  # (N, T)
    allowed: Flags  # (N, K) the types that may call
    max_visits: Ints  # (N,) a day
    min_drop: Floats  # (N,) the least volume of a visit that brings any
    fleet: Fleet
    coordinates: Floats | None  # (N+1, 2) on a plane, for methods that sweep or cluster

    # Goods.
    volume: Floats  # (P,) of a unit
    size: Floats  # (P, M) of a unit, in each further measure
    whole: Flags  # (M,) measures that are rounded up at each stop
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
    daily_limit: Floats  # (T,) the most volume that can be picked; may be inf
    min_fair_share: float  # on a short first day, the share of its need that every retailer gets

    # A dispatcher's overrides for day 0.
    must_visit: Flags  # (N,)
    fixed_delivery: Ints  # (N, P) units; -1 leaves the quantity to the solver

    open_ended: bool  # trade goes on after the last day, so stock left then has a value
    first_day: int  # day 0 counted from any fixed origin, for schedules that repeat
    vendor: Vendor | None = None
    habits: Habits | None = None
    even_days: EvenDays | None = None
    extras: dict[str, Any] = field(default_factory=dict)  # inputs that a single method reads, under its name

    # Where stock is uncertain, `stock` is its mean, and `shelf` limits the mean stock plus a delivery.
    stock_errors: Paths | None = None  # (N, P, S) each scenario's stock less the mean
    shelf_size: Floats | None = None  # (N, P) with `stock_errors`: a store refuses the cases beyond it
    refusal_cost: Floats | None = None  # (P,) with `stock_errors`: a refused unit

    # What only the service knows of. See `solvers.model.framing`.
    sold_before: Floats | None = None  # (N, 2) share of a day's demand before the earliest and the likely arrival
    demand_after: Paths | None = None  # (N, P, S) from the last day's end until a truck can come again, if that is long
    ordered: Ints | None = None  # (N, P, T) units that retailers have asked for

    # An agreement's terms. The evaluator does not audit them, as a plan that cannot keep them still goes out.
    floor: Floats | None = None  # (N, P, T) expected closing stock to keep wherever the rules allow
    ceiling: Floats | None = None  # (N, P, T) finite; like `shelf`, a limit on stock + delivery
    shelf_service_level: Floats | None = None  # (N, P) in place of `service_level`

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
        windows: ArrayLike | None = None,
        deliverable: ArrayLike = True,
        allowed: ArrayLike = True,
        max_visits: ArrayLike = 1,
        min_drop: ArrayLike = 0.0,
        coordinates: ArrayLike | None = None,
        volume: ArrayLike = 1.0,
        size: ArrayLike = 0.0,
        whole: ArrayLike = False,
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
        daily_limit: ArrayLike = np.inf,
        min_fair_share: float = 0.0,
        must_visit: ArrayLike = False,
        fixed_delivery: ArrayLike = -1,
        open_ended: bool = False,
        first_day: int = 0,
        vendor: Vendor | None = None,
        habits: Habits | None = None,
        even_days: EvenDays | None = None,
        extras: dict[str, Any] | None = None,
    ) -> "Problem":
        """Build a problem whose size is the shape of `demand`. Other arrays spread as numpy broadcasts them.

        Without `duration`, a km takes a minute. An infinite distance or duration means no road. A window of
        `windows` that begins at infinity is none.
        """
        if np.ndim(demand) != 3 or np.shape(demand)[2] == 0:
            raise ValueError("demand must have shape (retailers, products, days), with at least one day")
        n, p, t = np.shape(demand)
        mean = shaped("demand", demand, (n, p, t), np.float64)
        km, minutes = _roads(n + 1, distance, duration)
        span, by_day = shaped("window", window, (n, 2), np.float64, infinite=True), None
        if windows is not None:
            span, by_day = _windows(n, t, windows)
        measures = fleet.limits.shape[1]
        paths = None
        if scenarios is not None:
            paths = shaped("scenarios", scenarios, (n, p, t, max(np.shape(scenarios)[-1], 1)), np.float32)

        def per_shelf(name: str, values: ArrayLike) -> Any:
            return shaped(name, values, (n, p), np.float64)

        return cls(
            distance=km,
            duration=minutes,
            service_minutes=shaped("service_minutes", service_minutes, (n,), np.float64),
            window=span,
            windows=by_day,
            allowed=shaped("allowed", allowed, (n, fleet.num_types), np.bool_),
            max_visits=shaped("max_visits", max_visits, (n,), np.int64),
            min_drop=shaped("min_drop", min_drop, (n,), np.float64),
            deliverable=shaped("deliverable", deliverable, (n, t), np.bool_),
            fleet=fleet,
            coordinates=None if coordinates is None else np.array(coordinates, dtype=np.float64).reshape(n + 1, 2),
            volume=shaped("volume", volume, (p,), np.float64),
            size=shaped("size", size, (p, measures), np.float64),
            whole=shaped("whole", whole, (measures,), np.bool_),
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
            daily_limit=shaped("daily_limit", daily_limit, (t,), np.float64, infinite=True),
            min_fair_share=min_fair_share,
            must_visit=shaped("must_visit", must_visit, (n,), np.bool_),
            fixed_delivery=shaped("fixed_delivery", np.asarray(fixed_delivery) + 1, (n, p), np.int64) - 1,
            open_ended=open_ended,
            first_day=first_day,
            vendor=vendor,
            habits=habits,
            even_days=even_days,
            extras=extras or {},
        )

    def __post_init__(self) -> None:
        if self.fleet.count.shape[0] != self.num_days:
            raise ValueError(f"the fleet is given for {self.fleet.count.shape[0]} days, demand for {self.num_days}")
        (n, p, t), (k, m) = self.demand.shape, self.fleet.limits.shape
        respread(self, allowed=(n, k), max_visits=(n,), min_drop=(n,), size=(p, m), whole=(m,), daily_limit=(t,))
        if (self.case_pack < 1).any() or (self.max_visits < 1).any():
            raise ValueError("case_pack and max_visits must be at least 1")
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

    @property
    def full_shelf(self) -> Floats:
        """(N, P): the units that a shelf really holds."""
        return self.shelf if self.shelf_size is None else self.shelf_size

    @property
    def service_levels(self) -> Floats:
        """(N, P)."""
        if self.shelf_service_level is None:
            return np.broadcast_to(self.service_level[:, None], self.stock.shape)
        return self.shelf_service_level

    def limit_on(self, day: int) -> Floats:
        """(N, P): the most that stock and delivery may come to."""
        return self.shelf if self.ceiling is None else np.minimum(self.shelf, self.ceiling[:, :, day])

    @cached_property
    def sizes(self) -> Floats:
        """(P, 1 + M): a unit's volume, and then its further measures."""
        return np.column_stack([self.volume, self.size])

    @cached_property
    def spans(self) -> Floats:
        """(N, T, 2): from each day's first opening to its last closing."""
        if self.windows is None:
            return np.broadcast_to(self.window[:, None], (self.num_retailers, self.num_days, 2))
        closes = np.where(self.windows[..., 0] < NO_ROAD, self.windows[..., 1], 0).max(axis=2)
        return np.stack([self.windows[:, :, 0, 0], np.maximum(closes, self.windows[:, :, 0, 0])], axis=2)

    def windows_on(self, day: int) -> Floats:
        """(N, W, 2)."""
        return self.window[:, None] if self.windows is None else self.windows[:, day]

    def least_drop(self, day: int) -> Floats:
        """(N,): `min_drop`, except at the stops that a dispatcher has asked for."""
        if day or not self.min_drop.any():
            return self.min_drop
        return np.asarray(self.min_drop * ~(self.must_visit | (self.fixed_delivery > 0).any(axis=1)))

    def take(self, retailers: Ints) -> "Problem":
        """The problem of these retailers, in this order. One may be listed more than once."""
        places = np.append(0, retailers + 1)
        taken: dict[str, Any] = {
            name: values[retailers] for name in _BY_RETAILER if (values := getattr(self, name)) is not None
        }
        if self.habits is not None:
            taken["habits"] = Habits(*(values[retailers] for values in vars(self.habits).values()))
        if self.vendor is not None:
            taken["vendor"] = replace(self.vendor, to_retailers=self.vendor.to_retailers[retailers])
        return replace(
            self,
            distance=self.distance[np.ix_(places, places)],
            duration=self.duration[np.ix_(places, places)],
            coordinates=None if self.coordinates is None else self.coordinates[places],
            **taken,
        )

    def scaled(self, shares: Floats) -> "Problem":
        """The problem with these (N, P) shares of each shelf, of its stock and of its demand."""
        kept: dict[str, Any] = {
            name: (values * shares.reshape(shares.shape + (1,) * (values.ndim - 2))).astype(values.dtype)
            for name in _UNITS_BY_SHELF
            if (values := getattr(self, name)) is not None
        }
        return replace(self, **kept)


_UNITS_BY_SHELF = (
    *("stock", "expiring", "shelf", "demand", "scenarios", "usual_demand", "usual_deviation", "min_stock"),
    *("stock_errors", "shelf_size", "demand_after", "ordered", "floor", "ceiling"),
)
_BY_RETAILER = (
    *_UNITS_BY_SHELF,
    *("service_minutes", "window", "windows", "deliverable", "allowed", "max_visits", "min_drop"),
    *("holding_cost", "shortage_cost", "service_level", "must_visit", "fixed_delivery", "sold_before"),
    "shelf_service_level",
)


def _roads(places: int, distance: ArrayLike, duration: ArrayLike | None) -> tuple[Floats, Floats]:
    """A pair with no road gets NO_ROAD minutes, and a distance that is long but upsets no sum."""
    km = shaped("distance", distance, (places, places), np.float64, infinite=True)
    minutes = km if duration is None else shaped("duration", duration, km.shape, np.float64, infinite=True)
    if max(km.max(), minutes.max()) < LONGEST_DAY:
        return km, minutes
    missing = (km >= LONGEST_DAY) | (minutes >= LONGEST_DAY)
    return np.where(missing, 2 * km[~missing].max(initial=1.0), km), np.where(missing, NO_ROAD, minutes)


def _windows(retailers: int, days: int, windows: ArrayLike) -> tuple[Floats, Floats | None]:
    """Each retailer's span, and the windows by day unless the span says it all."""
    listed = shaped("windows", windows, (retailers, days, np.shape(windows)[-2], 2), np.float64, infinite=True).copy()
    if (listed[..., 0] > listed[..., 1]).any():
        raise ValueError("a window must open before it closes")
    listed[listed[..., 0] >= LONGEST_DAY] = NO_ROAD
    listed = np.take_along_axis(listed, listed[..., :1].argsort(axis=2), axis=2)
    used = listed[..., 0] < NO_ROAD
    span = np.column_stack([listed[..., 0].min(axis=(1, 2)), np.where(used, listed[..., 1], 0).max(axis=(1, 2))])
    span[~used.any(axis=(1, 2))] = NO_ROAD
    listed = np.ascontiguousarray(listed[:, :, : max(int(used.sum(axis=2).max(initial=0)), 1)])
    return span, None if (listed == span[:, None, None]).all() else listed
