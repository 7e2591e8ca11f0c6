"""One depot with its fleet, products and retailers."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import Field, StringConstraints, ValidationError, field_validator, model_validator

from schemas.errors import InputError, explain
from schemas.fields import (
    MAX_QUANTITY,
    Amount,
    Clock,
    Date,
    Id,
    Latitude,
    Longitude,
    Part,
    Positive,
    Share,
    Text,
    Units,
    Weekday,
)
from schemas.fleet import MAX_MEASURES, MAX_TRIPS, MAX_WINDOWS, VehicleType, Window
from schemas.holiday_calendar import require_country
from schemas.layouts import MAX_LAYOUTS, Layout
from schemas.network_checks import require_plain_ids
from schemas.network_file import read_network_document
from schemas.partners import Partner
from schemas.roads import RoadPoint
from schemas.terms import MAX_TERMS, TERMS_BY_PRODUCT, Days, Terms, of_product, require_order
from schemas.upstream import Production, Vendor

MAX_RETAILERS = 10_000
MAX_PRODUCTS = 2_000
MAX_SHELVES = 500_000  # retailers times products
MAX_HORIZON_DAYS = 28
_SPELT_OUT = {"solver", "options", "horizon_days", "time_limit_s", "seed", "service_level", "min_fair_share"}

Option = bool | int | float | Annotated[str, StringConstraints(max_length=200)] | None


class Depot(Part):
    id: Id
    name: Text | None = None
    address: Text | None = None
    lat: Latitude
    lon: Longitude
    timezone: Id = Field(default="UTC", description="IANA name")
    departure: Clock = dt.time(6)
    cutoff: Clock | None = Field(default=None, description="When the clock closes the day; absent: only events do")
    daily_supply: dict[Id, Amount] | None = Field(default=None, description="Units a day; absent: unlimited")
    closed_days: tuple[Weekday, ...] = Field(default=(), description="Weekdays on which no truck leaves")
    closed_dates: tuple[Date, ...] = Field(default=(), fail_fast=True)
    reload_minutes: float = Field(default=0, ge=0, le=1440, description="Between two trips of a truck")
    supply_keeps: bool = Field(default=False, description="Supply that is not shipped stays available")
    whole_measures: tuple[Id, ...] = Field(default=(), description="Rounded up at each stop, such as pallets")
    daily_limit: Amount | None = Field(default=None, description="The most volume that can be picked in a day")
    country: Id | None = Field(default=None, description="Adds its public holidays: ISO 3166, as DE or DE-BY")

    @field_validator("country")
    @classmethod
    def _has_holidays(cls, code: str | None) -> str | None:
        return code and require_country(code)

    @field_validator("id")
    @classmethod
    def _fits_an_address(cls, name: str) -> str:
        if re.search(r"[/\\\x00-\x1f]", name) or not name.strip("."):
            raise ValueError("is part of URLs and plan ids, so it cannot be only dots or hold a slash or line break")
        return name

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("should be an IANA time zone such as Europe/Berlin") from None
        return name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)


class Travel(Part):
    """Road km are great-circle km times `detour`, unless matrices give them, from row to column."""

    speed_kmh: float = Field(default=50, ge=0.1, le=2000)
    detour: float = Field(default=1.3, gt=0, le=100)
    ids: list[Id] | None = Field(default=None, description="The depot and the retailers, in the matrices' order")
    km: list[list[Amount | None]] | None = Field(default=None, description="Null for a pair with no road")
    minutes: list[list[Amount | None]] | None = Field(default=None, description="Absent: km at `speed_kmh`")
    points: list[RoadPoint | None] | None = Field(
        default=None, description="Where each of `ids` was measured. With it, other places' roads are estimated"
    )

    @model_validator(mode="before")
    @classmethod
    def _has_no_file(cls, travel: Any) -> Any:
        if isinstance(travel, dict) and "matrix_file" in travel:
            raise ValueError("matrix_file works only in a network file; an event carries ids, km and minutes")
        return travel

    @model_validator(mode="after")
    def _matrices_are_square(self) -> Self:
        if self.ids is None and self.km is None and self.minutes is None and self.points is None:
            return self
        if self.ids is None or self.km is None:
            raise ValueError("road matrices need both ids and km")
        _require_distinct("ids", self.ids)
        size = len(self.ids)
        if self.points is not None and len(self.points) != size:
            raise ValueError(f"points should have {size} entries, one for each of ids")
        for name, matrix in (("km", self.km), ("minutes", self.minutes)):
            if matrix is not None and (len(matrix) != size or any(len(row) != size for row in matrix)):
                raise ValueError(f"{name} should have {size} rows of {size} numbers, one for each of ids")
        return self


class Like(Part):
    """Whose history stands in for a new product or retailer until it has its own."""

    id: Id
    factor: float = Field(default=1, gt=0, le=1000)


class Product(Part):
    id: Id
    name: Text | None = None
    price: Amount = 1
    cost: Amount = 0
    volume: Amount = Field(default=1, description="Of a unit")
    case_pack: int = Field(default=1, ge=1, le=MAX_QUANTITY, description="Deliveries are multiples of it")
    holding_cost: Amount = Field(default=0, description="A unit, a night")
    shelf_life_days: int | None = Field(default=None, ge=1, le=3660, description="The day of delivery included")
    aliases: tuple[Id, ...] = Field(default=(), description="Partners' codes, as CODE or PARTNER:CODE")
    case_aliases: tuple[Id, ...] = Field(default=(), description="Codes that name a whole case")
    units: dict[Id, Positive] = Field(default={}, description="Our units in one of a partner's, such as PL or KG")
    size: dict[Id, Amount] = Field(default={}, description="Of a unit, in further measures such as kg")
    category: Id | None = None
    like: Like | None = None
    from_date: Date | None = Field(default=None, description="Its launch: the first day on sale")
    ship_from_date: Date | None = Field(default=None, description="Lets the first fill begin before the launch")
    until_date: Date | None = Field(default=None, description="Its last day on sale, towards which stock runs down")

    @model_validator(mode="after")
    def _has_dates_in_order(self) -> Self:
        if self.from_date and self.until_date and self.until_date < self.from_date:
            raise ValueError(f"until_date {self.until_date} is before from_date {self.from_date}")
        return self


class Retailer(Part):
    id: Id
    name: Text | None = None
    address: Text | None = None
    lat: Latitude
    lon: Longitude
    service_minutes: float = Field(default=10, ge=0, le=1440)
    window: tuple[Clock, Clock] | None = Field(default=None, description="Earliest and latest arrival")
    shelf: dict[Id, Units] = Field(description="The most units it can hold, for each product it carries")
    aliases: tuple[Id, ...] = Field(default=(), description="Partners' codes, as CODE or PARTNER:CODE")
    partner: Id | None = Field(default=None, description="The EDI partner it belongs to")
    delivery_days: tuple[Weekday, ...] | None = Field(default=None, description="Absent: any day")
    closed_days: tuple[Weekday, ...] = Field(default=(), description="Weekdays without sales or deliveries")
    closed_dates: tuple[Date, ...] = Field(default=(), fail_fast=True)
    service_level: Share | None = Field(default=None, description="Floor on the expected share of demand served")
    windows: tuple[Window, ...] | None = Field(default=None, max_length=MAX_WINDOWS, description="In place of `window`")
    vehicle_types: tuple[Id, ...] | None = Field(default=None, description="The only ones that may call")
    max_visits: int = Field(default=1, ge=1, le=MAX_TRIPS, description="A day")
    min_drop: Amount = Field(default=0, description="The least volume worth unloading")
    usual_truck: Id | None = Field(default=None, description="Absent: the last to have called twice running")
    hours: tuple[Clock, Clock] | None = Field(default=None, description="When it opens and closes to shoppers")
    chain: Id | None = None
    like: Like | None = None
    minimum: dict[Id, Amount] = Field(default={}, description="Floor on expected closing stock: units by product")
    minimum_days: Days | dict[Id, Days] | None = Field(default=None, description="The same in days of demand")
    maximum: dict[Id, Amount] = Field(default={}, description="The most after a delivery, if less than `shelf`")
    maximum_days: Days | dict[Id, Days] | None = Field(default=None, description="The same in days of demand")

    @model_validator(mode="after")
    def _has_terms_in_order(self) -> Self:
        for product, most in self.maximum.items():
            require_order(f"the minimum of {product!r}", self.minimum.get(product), "maximum", most)
        for product in self.shelf if self.maximum_days is not None else ():
            least, days = of_product(self.minimum_days, product), of_product(self.maximum_days, product)
            if days == 0:
                raise ValueError("maximum_days should be more than 0; leave it out for no limit")
            require_order("minimum_days", least, "maximum_days", days)
        return self

    @model_validator(mode="after")
    def _has_one_kind_of_window(self) -> Self:
        if self.window is not None and self.windows is not None:
            raise ValueError("has both window and windows; keep one")
        for name in ("windows", "vehicle_types"):
            if getattr(self, name) == ():
                raise ValueError(f"{name} is empty, so no truck could call; leave it out to allow any")
        return self

    @property
    def all_windows(self) -> tuple[Window, ...] | None:
        """`windows`, or `window` as one of them; None for a retailer that takes a truck at any time."""
        if self.window is None:
            return self.windows
        return (Window.model_validate({"from": self.window[0], "to": self.window[1]}),)


class Planning(Part):
    solver: Id = "auto"
    options: dict[Id, Option] = Field(default={}, description="The solver's own parameters")
    horizon_days: int = Field(default=7, ge=1, le=MAX_HORIZON_DAYS)
    time_limit_s: float = Field(default=5, gt=0, le=3600)
    iterations: int | None = Field(default=None, ge=1, le=10**9, description="Replaces the time limit; repeatable")
    seed: int = Field(default=0, ge=0, lt=2**32)
    cycle_days: int | None = Field(default=None, ge=1, le=31, description="Of the demand pattern; absent: detected")
    service_level: Share = Field(default=0, description="For retailers that name none")
    min_fair_share: Share = Field(default=0, description="Of its need, for every retailer on a short day")
    refusal_cost_share: float = Field(
        default=0.1, ge=0, le=100, description="Of a product's cost, for taking back a unit that did not fit"
    )
    silent_sales_share: Share = Field(
        default=0.5, description="If set: of usual sales, counted on to free shelf space from the third unreported day"
    )
    silent_sales_share_set: bool = Field(default=False, description="Filled in on reading: 0.5 was chosen")
    uneven_day_cost: Amount = Field(default=0, description="Charged for a day that picks nothing, or twice the mean")
    truck_change_cost: Amount = Field(default=0, description="Charged for a visit by another than the usual truck")

    @model_validator(mode="before")
    @classmethod
    def _notes_a_chosen_share(cls, planning: Any) -> Any:
        """A stored network spells out every default, so there a share of 0.5 says nothing of the user's choice."""
        if isinstance(planning, dict) and planning.get("silent_sales_share") == 0.5 and not set(planning) >= _SPELT_OUT:
            return {"silent_sales_share_set": True} | planning
        return planning

    @property
    def chosen_silent_share(self) -> float | None:
        return self.silent_sales_share if self.silent_sales_share_set or self.silent_sales_share != 0.5 else None


class Network(Part):
    depot: Depot
    travel: Travel = Travel()
    holidays: tuple[Date, ...] = Field(default=(), fail_fast=True)
    products: tuple[Product, ...] = Field(max_length=MAX_PRODUCTS, fail_fast=True)
    fleet: tuple[VehicleType, ...] = Field(max_length=100, fail_fast=True)
    retailers: tuple[Retailer, ...] = Field(max_length=MAX_RETAILERS, fail_fast=True)
    planning: Planning = Planning()
    partners: tuple[Partner, ...] = Field(default=(), fail_fast=True)
    layouts: tuple[Layout, ...] = Field(
        default=(), max_length=MAX_LAYOUTS, fail_fast=True, description="Saved ways to read sheets"
    )
    terms: tuple[Terms, ...] = Field(
        default=(), max_length=MAX_TERMS, fail_fast=True, description="For a chain, a category or all"
    )
    vendor: Vendor | None = None
    production: Production | None = None

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if len(self.retailers) * len(self.products) > MAX_SHELVES:
            raise ValueError(f"retailers times products may be at most {MAX_SHELVES:,}; split the depot")
        for part in ("products", "fleet", "retailers", "partners"):
            _require_distinct(part, (item.id for item in getattr(self, part)))
        _require_one_owner("retailer", ((item.id, item.aliases) for item in self.retailers))
        _require_one_owner("product", ((item.id, item.aliases + item.case_aliases) for item in self.products))
        for kind, items in (("product", self.products), ("retailer", self.retailers)):
            for item in items:
                if item.like is not None and item.like.id == item.id:
                    raise ValueError(f"{kind} {item.id!r}, like: should name another {kind}")
        for (chain, category), times in Counter((terms.chain, terms.category) for terms in self.terms).items():
            if times > 1:
                whom = f"chain {chain or 'any'!r} and category {category or 'any'!r}"
                raise ValueError(f"terms: those for {whom} are given {times} times; put them in one entry")
        self._require_known_products()
        self._require_known_trucks()
        self._require_roads()
        if len(self.measures) > MAX_MEASURES:
            raise ValueError(f"fleet: limits may name at most {MAX_MEASURES} measures")
        return self

    @property
    def places(self) -> list[Depot | Retailer]:
        return [self.depot, *self.retailers]

    @property
    def measures(self) -> list[str]:
        """The measures that limit a trip besides its capacity. Volume is one of them where it is whole."""
        named = [measure for trucks in self.fleet for measure in trucks.limits]
        return list(dict.fromkeys(named + ["volume"] * ("volume" in self.depot.whole_measures)))

    def require_plain_ids(self, place: str = "") -> None:
        """For new input only, since a stored network must still open."""
        for kind, items in (("retailer", self.retailers), ("product", self.products), ("vehicle type", self.fleet)):
            require_plain_ids(kind, (item.id for item in items), place)

    def _require_known_trucks(self) -> None:
        known = {trucks.id for trucks in self.fleet}
        for retailer in self.retailers:
            for name in retailer.vehicle_types or ():
                if name not in known:
                    raise ValueError(f"retailer {retailer.id!r}, vehicle_types: {name!r} is not in the fleet")
            if retailer.usual_truck is not None and retailer.usual_truck.rpartition("-")[0] not in known:
                raise ValueError(
                    f"retailer {retailer.id!r}, usual_truck: should be a type of the fleet and a number, such as van-2"
                )

    def _require_known_products(self) -> None:
        known = {product.id for product in self.products}
        mentions: list[tuple[str, Iterable[str]]] = [
            ("depot.daily_supply", self.depot.daily_supply or ()),
            ("production.products", self.production.products if self.production else ()),
            *((f"retailer {retailer.id!r}, shelf", retailer.shelf) for retailer in self.retailers),
            *(
                (f"retailer {retailer.id!r}, {name}", table)
                for retailer in self.retailers
                for name in TERMS_BY_PRODUCT
                if isinstance(table := getattr(retailer, name), dict) and table
            ),
        ]
        for place, products in mentions:
            for product in products:
                if product not in known:
                    raise ValueError(f"{place}: product {product!r} is not among the products")

    def _require_roads(self) -> None:
        if self.travel.ids is None:
            return
        listed, may_lack = set(self.travel.ids), self.travel.points is not None
        if self.depot.id not in listed and not may_lack:
            raise ValueError(f"travel.ids: the road matrices lack the depot {self.depot.id!r}")
        for retailer in self.retailers:
            if retailer.id == self.depot.id:
                raise ValueError(f"travel.ids: retailer {retailer.id!r} has the depot's id")
            if retailer.id not in listed and not may_lack:
                raise ValueError(f"travel.ids: the road matrices lack retailer {retailer.id!r}; see `milkrun roads`")


def _require_distinct(part: str, ids: Iterable[str]) -> None:
    for name, times in Counter(ids).items():
        if times > 1:
            raise ValueError(f"{part}: id {name!r} occurs {times} times")


def _require_one_owner(kind: str, items: Iterable[tuple[str, tuple[str, ...]]]) -> None:
    owners: dict[str, str] = {}
    for name, aliases in items:
        for code in (name, *aliases):
            if owners.setdefault(code, name) != name:
                raise ValueError(f"{kind} {name!r}, aliases: {code!r} also names {kind} {owners[code]!r}")


def parse_network(document: Any, place: str = "") -> Network:
    """Check a network given as plain values. Raises InputError naming the field and the retailer."""
    try:
        return Network.model_validate(document)
    except ValidationError as error:
        raise InputError(place, explain(error, document)) from None


def load_network(path: Path | str) -> Network:
    """Read a JSON or YAML network file, with the road matrices that `travel.matrix_file` points to."""
    network = parse_network(read_network_document(Path(path)), str(path))
    network.require_plain_ids(str(path))
    return network
