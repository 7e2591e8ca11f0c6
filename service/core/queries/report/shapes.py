"""What a report is asked, and what it answers."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from schemas.errors import InputError

Grouping = Literal["retailer", "chain", "product", "category", "date"]
GROUPINGS: tuple[Grouping, ...] = get_args(Grouping)
DEFAULT_DAYS = 28

Units = int | float


def grouping(name: str) -> Grouping:
    """`store` also means `retailer`."""
    for known in GROUPINGS:
        if name.strip().lower().replace("store", "retailer") == known:
            return known
    raise InputError("by", f"should be one of {', '.join(GROUPINGS)} (got {name[:60]!r})")


@dataclass(frozen=True)
class Selection:
    """The days from `first` through `last`, by default the last 28 closed, and the shelves that match every id."""

    first: dt.date | None = None
    last: dt.date | None = None
    retailer: str | None = None
    chain: str | None = None
    product: str | None = None
    category: str | None = None

    def __post_init__(self) -> None:
        if self.first and self.last and self.first > self.last:
            raise InputError("from", f"{self.first} is after the last day, {self.last}")

    def as_query(self) -> dict[str, str]:
        """In the words of the HTTP API."""
        names = {"first": "from", "last": "to"}
        return {names.get(name, name): str(value) for name, value in vars(self).items() if value is not None}


class Row(BaseModel):
    """Quantities are in units, and shares run from 0 to 1. A figure is null where nothing tells it."""

    id: str | None = Field(description="Null for the total, and for those without a chain or category")
    name: str | None = None
    sold: Units
    delivered: Units = Field(description="As confirmed, or else as planned")
    availability: float | None = Field(description="Share of open shelf-days that closed with stock")
    fill_rate: float | None = Field(description="Sold, over sold and lost, on the days when stock was known")
    lost_sales: Units
    lost_margin: float
    days_of_cover: float | None = Field(description="Mean closing stock over mean daily sales")
    turns: float | None = Field(description="A year's sales at this rate over mean closing stock")
    waste: Units = Field(description="Past its shelf life")
    waste_cost: float
    breaches: int | None = Field(description="Open shelf-days that closed under their minimum; null without one")
    planned: Units
    planned_confirmed: Units = Field(description="Of `planned`, the lines that a delivery event answered")
    received: Units = Field(description="By delivery events")
    received_share: float | None = Field(description="Received on those lines, over `planned_confirmed`")
    cases: Units = Field(description="Delivered")
    km: float | None = Field(description="Each trip's, shared by volume")
    transport_cost: float | None
    km_per_case: float | None
    cost_per_case: float | None
    forecast_error: float | None = Field(description="Absolute error by shelf and day, over sold and lost")
    forecast_bias: float | None = Field(description="Forecast less sold and lost, over sold and lost")
    reported: float | None = Field(description="Share of open shelf-days whose sales are known")
    estimated: list[str] = Field(description="The figures of this row that rest on an estimate")


class Report(BaseModel):
    model_config = ConfigDict(populate_by_name=True)

    depot: str
    first: dt.date | None = Field(alias="from", description="The period, cut to the days that have figures")
    last: dt.date | None = Field(alias="to")
    by: Grouping
    rows: list[Row]
    total: Row
    notes: list[str] = []
