"""The answer to what must be ready."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field

from schemas.errors import InputError

MOST_DAYS = 56
DEFAULT_DAYS = 14

Step = Literal["day", "week"]


def require_question(days: int, by: str) -> Step:
    if not 1 <= days <= MOST_DAYS:
        raise InputError("days", f"should be from 1 to {MOST_DAYS} (got {days})")
    if by not in ("day", "date", "week"):
        raise InputError("by", f"should be day or week (got {by[:60]!r})")
    return "week" if by == "week" else "day"


class Requirement(BaseModel):
    """One product's shipments in the `days` days from `date`."""

    date: dt.date
    days: int
    product: str
    name: str | None
    quantity: int = Field(description="Units expected")
    low: int = Field(description="Meant to hold the units eight times in ten, with `high`")
    high: int
    cases: float
    pallets: float | None = Field(description="Null unless the product has `size.pallets` or `units.PL`")
    supply: float | None = Field(description="Units that become available; null: unlimited on some day")
    short: int = Field(description="Units that the known supply does not cover in time")


class Shortage(BaseModel):
    product: str
    date: dt.date = Field(description="The first day")
    short: int = Field(description="Units, over all days")
    message: str


class Requirements(BaseModel):
    depot: str
    by: Step
    rows: list[Requirement]
    totals: list[Requirement] = Field(description="For each product, all days together")
    warnings: list[Shortage]
