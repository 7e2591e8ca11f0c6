"""What a depot publishes: one day's routes, and what it expects of the days after."""

import datetime as dt
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from schemas.events import Overrides

UnservedReason = Literal[
    "skipped",
    "no_delivery_day",
    "unreachable",
    "no_shelf_space",
    "supply_short",
    "fleet_full",
    "not_worth_the_trip",
    "solver_choice",
]
BreachCause = Literal[
    "dispatcher",
    "shelf_life",
    "no_delivery_day",
    "unreachable",
    "maximum",
    "no_shelf_space",
    "supply_short",
    "min_drop",
    "fleet_full",
    "solver_choice",
]
BREACH_CAUSES: dict[BreachCause, str] = {
    "dispatcher": "the dispatcher skipped the stop, fixed its load or locked its route",
    "shelf_life": "the goods expire",
    "no_delivery_day": "no delivery can come by then",
    "unreachable": "no truck can bring it there",
    "maximum": "the maximum leaves no room for more",
    "no_shelf_space": "the shelf cannot hold the minimum and the sales until then",
    "supply_short": "the depot has too little",
    "min_drop": "the shelves have no room for the least drop",
    "fleet_full": "the trucks or the depot's daily limit are used up",
    "solver_choice": "the solver did not bring enough",
}


class _Published(BaseModel):
    model_config = ConfigDict(frozen=True)


class Stop(_Published):
    retailer: str
    arrival: dt.datetime = Field(description="When unloading starts, after any wait for the window")
    departure: dt.datetime
    distance_km: float = Field(default=0, description="From the place before")
    items: dict[str, int] = Field(description="Units by product")
    references: dict[str, dict[str, int]] = Field(
        default={}, description="By an order's reference, the units of each product that answer it"
    )


class Break(_Published):
    start: dt.datetime
    minutes: float


class Route(_Published):
    """One trip. A truck that reloads has a route for each."""

    vehicle: str
    vehicle_type: str
    distance_km: float
    load: float = Field(description="Volume")
    capacity: float
    cost: float
    departure: dt.datetime
    return_at: dt.datetime
    locked: bool = False
    stops: list[Stop]
    trip: int = Field(default=1, description="Which of the truck's trips that day")
    breaks: list[Break] = Field(default=[], description="Those at the depot before this trip included")
    loads: dict[str, float] = Field(default={}, description="In each further measure that trucks limit")
    limits: dict[str, float] = Field(default={}, description="This truck's, by measure")

    @property
    def name(self) -> str:
        """The vehicle, and from its second trip on the trip's number."""
        return self.vehicle if self.trip == 1 else f"{self.vehicle} trip {self.trip}"


class Unserved(_Published):
    """A retailer that is expected to run short, or that the dispatcher named, and gets no delivery."""

    retailer: str
    reason: UnservedReason
    detail: str = ""
    short: dict[str, float] = Field(default={}, description="Units of the day's expected demand beyond its stock")


class Cut(_Published):
    """What a retailer goes without because the depot's supply is short."""

    retailer: str
    product: str
    needed: int
    delivered: int
    cut: int


class RunOut(_Published):
    """The first day on which a retailer is expected to run short, in spite of the plan and its outlook."""

    retailer: str
    product: str
    date: dt.date


class Breach(_Published):
    """The first day, before the next possible delivery, on which a shelf is expected to close under its minimum."""

    retailer: str
    product: str
    date: dt.date
    minimum: float = Field(description="Units")
    expected_stock: float
    cause: BreachCause


class Leftover(_Published):
    """What a shelf is expected to hold after a delisted product's last day."""

    retailer: str
    product: str
    until_date: dt.date
    units: float
    cost: float


class Costs(_Published):
    """Transport is exact; the others are expected under the forecast."""

    transport: float = 0
    holding: float = 0
    lost: float = 0
    waste: float = 0
    refused: float = Field(default=0, description="Of taking back what does not fit")
    total: float = 0


class OutlookRoute(_Published):
    vehicle_type: str
    retailers: list[str]
    distance_km: float
    load: float
    vehicle: str | None = Field(default=None, description="Where trucks reload: shared by the trips of one")
    drops: list[list[int]] = Field(
        default=[], description="For each retailer, units of the products in the day's `units`, sorted by id"
    )


class OutlookDay(_Published):
    date: dt.date
    routes: list[OutlookRoute]
    units: dict[str, int] = Field(description="To ship, by product")
    lost_units: float = 0
    costs: Costs


class PlanWarning(_Published):
    code: str
    message: str
    retailers: list[str] = []


class VendorShipment(_Published):
    retailer: str | None = Field(description="Null: to the depot's warehouse")
    trucks: int
    items: dict[str, int]
    cost: float


class Lot(_Published):
    product: str
    demand: float
    lot_size: float
    max_backorder: float
    cycle_days: float


class LotAdvice(_Published):
    period_days: int
    cost: float
    cost_without_vmi: float | None
    shadow_prices: dict[str, float]
    lots: list[Lot]


class Plan(_Published):
    schema_version: Literal[1] = 1
    plan_id: str
    revision: int = 1
    replaces: int | None = Field(default=None, description="The revision before; a restore leaves a gap in the numbers")
    depot: str
    date: dt.date
    made_at: dt.datetime | None = Field(default=None, description="At a live depot: when it was made")
    expires_at: dt.datetime | None = Field(default=None, description="At a live depot: when it is too late to drive")
    lapsed: bool = Field(default=False, description="Made after `expires_at`, so it sends no new truck")
    solver: str = Field(description="The one that made these routes")
    solver_reason: str = ""
    fallback: str | None = Field(default=None, description="Why the chosen solver did not plan this day")
    routes: list[Route] = []
    unserved: list[Unserved] = []
    cuts: list[Cut] = []
    costs: Costs = Field(default=Costs(), description="Of this day")
    horizon_costs: Costs = Field(default=Costs(), description="Of this day and the outlook")
    expected_fill_rate: float = Field(default=1, description="Of this day")
    expected_sales: dict[str, float] = Field(default={}, description="Units by product, on this day")
    expected_demand: dict[str, list[float]] = Field(
        default={}, description="By retailer: this day's forecast of the products in `expected_sales`, sorted by id"
    )
    run_outs: list[RunOut] = []
    breaches: list[Breach] = []
    leftovers: list[Leftover] = []
    outlook: list[OutlookDay] = []
    warnings: list[PlanWarning] = []
    overrides: Overrides | None = Field(default=None, description="All that are in force")
    as_of: dt.datetime | None = Field(default=None, description="Of a revision: nothing new starts before this")
    still_out: dict[str, dt.datetime] = Field(
        default={}, description="Trucks on an earlier day's trip, and their return"
    )
    depot_stock: dict[str, float] = Field(default={}, description="Supply kept from earlier days, on this morning")
    usual_trucks: dict[str, tuple[str, str]] = Field(default={}, description="By retailer: its usual, and its last")
    vendor_shipments: list[VendorShipment] = []
    warehouse_stock: dict[str, int] = Field(default={}, description="Expected after this day, with a vendor")
    lot_advice: LotAdvice | None = None
    trigger: str = Field(default="", description="Id of the close_day or replan event")
    position: int = Field(default=0, description="How many events the depot had taken, the trigger included")
    inputs_digest: str = Field(default="", description="Equal for plans made from the same state")
    reporting: dict[str, tuple[dt.date, int]] = Field(
        default={}, description="Retailers whose reports lag: the newest day reported, and the nights it took to come"
    )
    solver_notes: dict[str, Any] = Field(default={}, description="The solver's memory for tomorrow; no fixed layout")

    def deliveries(self) -> dict[str, dict[str, int]]:
        """Units by retailer and product, from the depot's routes and straight from the vendor."""
        drops = [(stop.retailer, stop.items) for route in self.routes for stop in route.stops]
        drops += [(sent.retailer, sent.items) for sent in self.vendor_shipments if sent.retailer is not None]
        delivered: dict[str, dict[str, int]] = {}
        for retailer, items in drops:
            totals = delivered.setdefault(retailer, {})
            for product, units in items.items():
                totals[product] = totals.get(product, 0) + units
        return delivered
