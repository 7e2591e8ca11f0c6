"""Everything that can happen to a depot. A time without an offset is the depot's local time."""

import datetime as dt
from typing import Annotated, Any, Literal, Self, get_args

import orjson
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from schemas.errors import InputError, explain
from schemas.fields import Amount, Date, EventId, Id, Instant, Positive, Quantity, Text
from schemas.layouts import Layout
from schemas.network import Network, Product, Retailer
from schemas.overrides import GivenRoute as GivenRoute
from schemas.overrides import GivenStop as GivenStop
from schemas.overrides import Overrides as Overrides
from schemas.roads import RoadFigures, RoadPlace

MAX_PERIOD_DAYS = 92
MAX_PROMOTION_DAYS = 366


class BaseEvent(BaseModel):
    # Senders may add fields of their own.
    model_config = ConfigDict(extra="ignore", allow_inf_nan=False, coerce_numbers_to_str=True)

    id: EventId = Field(description="An id seen before is ignored")
    depot: Id | None = Field(default=None, description="Optional when only one depot can be meant")


class ProductEvent(BaseEvent):
    """Carries codes and units as the sender wrote them; the depot resolves them when it applies the event."""

    product: Id
    product_codes: tuple[Id, ...] = Field(default=(), max_length=20, description="Tried when `product` is unknown")
    unit: Id | None = Field(default=None, description="Absent: units. `case`, or a key of the product's `units`")
    pack: Positive | None = Field(default=None, description="Units in the sender's case; absent: `case_pack`")
    partner: Id | None = Field(default=None, description="The EDI sender, whose aliases are tried first")


class ShelfEvent(ProductEvent):
    """About one product at one retailer."""

    retailer: Id
    retailer_codes: tuple[Id, ...] = Field(default=(), max_length=20, description="Tried when `retailer` is unknown")


class Report(ShelfEvent):
    """States a figure, which a newer report of the same figure replaces."""

    quantity: Quantity
    issued_at: Instant | None = Field(default=None, description="Decides which is newer; absent: order of arrival")
    report: EventId | None = Field(default=None, description="Lines of one report that mean the same shelf add up")
    part: EventId | None = Field(default=None, description="Different parts add up; the same part replaces")
    corrects: bool = Field(default=False, description="Beats its original whatever the times")


class NetworkEvent(BaseEvent):
    """Creates or replaces the depot's network. Stock and history of what stays are kept."""

    type: Literal["network"] = "network"
    network: Network
    merge: bool = Field(default=False, description="Apply only what differs from the last one that was merged")
    keep_edits: bool = Field(default=False, description="With `merge`: where both have changed, edits win")

    @model_validator(mode="after")
    def _names_its_depot(self) -> Self:
        if self.depot not in (None, self.network.depot.id):
            raise ValueError(f"depot {self.depot!r} is not the network's depot {self.network.depot.id!r}")
        self.depot = self.network.depot.id
        return self


class SalesReport(Report):
    """Total sold on `date`, or from `from_date` through `date`."""

    type: Literal["sales_report"] = "sales_report"
    date: Date
    from_date: Date | None = None

    # On the field, so that the many reports without it cost no call into Python.
    @field_validator("from_date")
    @classmethod
    def _period_runs_forward(cls, first: dt.date | None, others: ValidationInfo) -> dt.date | None:
        last = others.data.get("date")
        if first is not None and last is not None and not 0 <= (last - first).days < MAX_PERIOD_DAYS:
            raise ValueError(f"should be on or before date, in a period of at most {MAX_PERIOD_DAYS} days")
        return first


class Sale(ShelfEvent):
    """One till line. Lines add up, and a negative one is a return."""

    type: Literal["sale"] = "sale"
    at: Instant
    quantity: Quantity
    part: EventId | None = Field(default=None, description="The till. A sheet corrects only sheets of the same part")


class StockCount(Report):
    """What is on the shelf at closing on `date`, or at the instant `at`."""

    type: Literal["stock_count"] = "stock_count"
    date: Date | None = None
    at: Instant | None = None

    @model_validator(mode="after")
    def _has_one_time(self) -> Self:
        if (self.date is None) == (self.at is None):
            raise ValueError("a stock count needs either date or at")
        return self


class Delivery(Report):
    """What really arrived on `date`, in place of what the plan said."""

    type: Literal["delivery"] = "delivery"
    date: Date
    revision: int | None = Field(default=None, ge=1, le=10**9, description="That it answers; absent: the newest")
    shipment: Id | None = Field(default=None, description="Our shipment number, which tells the plan's day")


class Supply(ProductEvent):
    """What the depot can ship on `date`, in place of its `daily_supply`."""

    type: Literal["supply"] = "supply"
    date: Date
    quantity: Amount


class Forecast(ProductEvent):
    """Expected demand on each day from `from_date` through `date`: a `quantity`, or a `factor` on our own forecast."""

    type: Literal["forecast"] = "forecast"
    retailer: Id | None = Field(default=None, description="Absent: a factor for every retailer")
    retailer_codes: tuple[Id, ...] = Field(default=(), max_length=20)
    date: Date
    from_date: Date | None = None
    quantity: Amount | None = Field(default=None, description="Mean units a day")
    deviation: Amount | None = Field(default=None, description="Standard deviation around `quantity`")
    factor: float | None = Field(default=None, ge=0, le=1000)

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if (self.quantity is None) == (self.factor is None):
            raise ValueError("a forecast needs either quantity or factor")
        if self.quantity is None and self.deviation is not None:
            raise ValueError("deviation goes with quantity")
        if self.quantity is not None and self.retailer is None:
            raise ValueError("a forecast quantity needs a retailer")
        if self.from_date is not None and not 0 <= (self.date - self.from_date).days < MAX_PERIOD_DAYS:
            raise ValueError(f"from_date should be on or before date, in a period of at most {MAX_PERIOD_DAYS} days")
        return self


class Promotion(ProductEvent):
    """The product is on offer on each day from `from_date` through `date`, past or future."""

    type: Literal["promotion"] = "promotion"
    retailer: Id | None = Field(default=None, description="Absent: at every retailer")
    retailer_codes: tuple[Id, ...] = Field(default=(), max_length=20)
    date: Date
    from_date: Date | None = None
    price: Amount | None = Field(default=None, description="Of a unit, during the offer")

    @model_validator(mode="after")
    def _period_runs_forward(self) -> Self:
        if self.from_date is not None and not 0 <= (self.date - self.from_date).days < MAX_PROMOTION_DAYS:
            raise ValueError(f"from_date should be on or before date, in a period of at most {MAX_PROMOTION_DAYS} days")
        return self


class Order(ShelfEvent):
    """Bring at least this on `date`. Orders with different references add up; the same reference replaces."""

    type: Literal["order"] = "order"
    date: Date
    quantity: Amount
    reference: Id | None = Field(default=None, description="The customer's, which follows it into what we send")
    report: EventId | None = Field(default=None, description="Its document, which replaces others of that reference")


class Withdraw(BaseEvent):
    """Undoes an event, or a whole file."""

    type: Literal["withdraw"] = "withdraw"
    target: EventId = Field(description="An event's `id`, or the `batch` of a receipt")


class CloseDay(BaseEvent):
    """Reports for `date` are in: plan the next day."""

    type: Literal["close_day"] = "close_day"
    date: Date
    by_clock: bool = Field(default=False, description="Sent by the service at the depot's cutoff")
    resume: bool = Field(default=False, description="Confirms a date far from the depot's calendar")


class Replan(BaseEvent):
    """Publish the next revision of the plan for `date`."""

    model_config = ConfigDict(extra="forbid")

    type: Literal["replan"] = "replan"
    date: Date
    overrides: Overrides | None = Field(default=None, description="The whole set; absent: those in force stay")
    base_revision: int | None = Field(default=None, description="Refuse unless this is the newest revision")
    routes: tuple[GivenRoute, ...] | None = Field(default=None, description="Publish these, if they pass the audit")
    note: Text | None = None
    at: Instant | None = Field(default=None, description="Nothing new starts before it; absent: its time of arrival")
    from_scratch: bool = Field(default=False, description="Plan afresh, however much that changes")


class RetailerEvent(BaseEvent):
    """Adds one retailer to the network, or changes the given fields of one. `shelf` merges by product."""

    type: Literal["retailer"] = "retailer"
    retailer: dict[str, Any] = Field(description="Fields as in the network; `id` is required")

    @field_validator("retailer")
    @classmethod
    def _is_named_and_flat(cls, fields: dict[str, Any]) -> dict[str, Any]:
        return _checked(Retailer, fields, {"lat": 0, "lon": 0, "shelf": {}})


class ProductChange(BaseEvent):
    """Adds one product to the network, or changes the given fields of one. `units` and `size` merge by key."""

    type: Literal["product"] = "product"
    product: dict[str, Any] = Field(description="Fields as in the network; `id` is required")

    @field_validator("product")
    @classmethod
    def _is_named_and_flat(cls, fields: dict[str, Any]) -> dict[str, Any]:
        return _checked(Product, fields, {})


def _checked(model: type[BaseModel], fields: dict[str, Any], stand_ins: dict[str, Any]) -> dict[str, Any]:
    """The given fields in their stored form. `stand_ins` fill the required ones, which the item may have already."""
    if type(fields.get("id")) not in (str, int):
        raise ValueError("needs an id")
    document = stand_ins | fields
    try:
        return model.model_validate(document).model_dump(mode="json", include=set(fields))
    except ValidationError as error:
        raise ValueError(f"{str(fields['id'])[:60]!r}, {explain(error, document)}") from None


class Match(BaseEvent):
    """Says what an unknown code or unit stands for, which applies the lines that are held for it."""

    type: Literal["match"] = "match"
    kind: Literal["retailer", "product", "unit"]
    code: Id
    to: Id = Field(description="The retailer or product; for a unit, its product")
    partner: Id | None = Field(default=None, description="Only this sender's code")
    units: Positive | None = Field(default=None, description="For a unit: our units in one")

    @model_validator(mode="after")
    def _sizes_a_unit(self) -> Self:
        if (self.kind == "unit") != (self.units is not None):
            raise ValueError("units is required for a unit, and only for a unit")
        return self


class Rename(BaseEvent):
    """Gives a retailer or product another id. Its stock and history follow, and the old id stays as an alias."""

    type: Literal["rename"] = "rename"
    kind: Literal["retailer", "product"]
    code: Id
    to: Id


class Remove(BaseEvent):
    """Takes a retailer, a product or the whole depot out of service. Its history is kept, should it return."""

    type: Literal["remove"] = "remove"
    kind: Literal["retailer", "product", "depot"]
    code: Id

    @model_validator(mode="after")
    def _names_its_depot(self) -> Self:
        if self.kind == "depot":
            if self.depot not in (None, self.code):
                raise ValueError(f"depot {self.depot!r} is not the depot to remove, {self.code!r}")
            self.depot = self.code
        return self


class LayoutEvent(BaseEvent):
    """Saves how files of one name or header are read."""

    type: Literal["layout"] = "layout"
    layout: Layout


class Roads(BaseEvent):
    """Adds a router's rows to the road matrices. Without `new`, it only lets the matrices lack places."""

    type: Literal["roads"] = "roads"
    new: list[RoadPlace] = Field(default=[], description="The places that were measured")
    known: list[RoadPlace] = Field(default=[], description="Those that keep their rows; all others lose them")
    outward: RoadFigures = Field(default=RoadFigures(), description="From `new` to `new`, then to `known`")
    inward: RoadFigures = Field(default=RoadFigures(), description="From `known` to `new`")

    @model_validator(mode="after")
    def _has_every_pair(self) -> Self:
        new, known = len(self.new), len(self.known)
        if not (self.outward.has_shape(new, new + known) and self.inward.has_shape(known, new)):
            raise ValueError(f"outward should have {new} rows of {new + known} numbers, and inward {known} of {new}")
        return self


class SkipRevisions(BaseEvent):
    """Written by a restore: plans for days up to `through` start at revision `first`, as lower ones may be taken."""

    type: Literal["skip_revisions"] = "skip_revisions"
    first: int = Field(ge=1)
    through: Date


class DropHeld(BaseEvent):
    """Gives up the lines that wait for an unknown code."""

    type: Literal["drop_held"] = "drop_held"
    kind: Literal["retailer", "product", "unit"]
    code: Id
    partner: Id | None = None


Event = (
    NetworkEvent
    | RetailerEvent
    | ProductChange
    | Match
    | Rename
    | Remove
    | LayoutEvent
    | Roads
    | SkipRevisions
    | SalesReport
    | Sale
    | StockCount
    | Delivery
    | Supply
    | Forecast
    | Promotion
    | Order
    | Withdraw
    | CloseDay
    | Replan
    | DropHeld
)

EVENT_ADAPTER: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="type")])
EVENT_TYPES: tuple[str, ...] = tuple(kind.model_fields["type"].default for kind in get_args(Event))

_from_values = EVENT_ADAPTER.validator.validate_python


def parse_event(source: Any, place: str = "") -> Event:
    """Check one event, given as a dict or as JSON text. Raises InputError naming the field."""
    try:
        if isinstance(source, (bytes, str)):
            source = orjson.loads(source)
        event: Event = _from_values(source)
    except orjson.JSONDecodeError as error:
        raise InputError(place, f"not valid JSON: {error.msg}") from None
    except ValidationError as error:
        raise InputError(place, _explain_event(error, source)) from None
    return event


def _explain_event(error: ValidationError, source: Any) -> str:
    if not isinstance(source, dict):
        return "an event should be a JSON object"
    if source.get("type") not in EVENT_TYPES:
        given = f" (got {source['type'][:60]!r})" if isinstance(source.get("type"), str) else ""
        return f"type: should be one of {', '.join(EVENT_TYPES)}{given}"
    return explain(error, source, skip=1)


def dump_event(event: Event) -> bytes:
    """One line of JSON, without the fields that are at their defaults. `parse_event` reads it back."""
    # A network is written in full, so that a stored one keeps its meaning if a default ever changes.
    is_network = event.type == "network"
    body = event.__pydantic_serializer__.to_json(event, exclude_defaults=not is_network, exclude_none=is_network)
    return body if is_network else b'{"type":"%s",%s' % (event.type.encode(), body[1:])
