"""What the views of a depot answer, for the API and the console alike."""

import datetime as dt

from pydantic import BaseModel, Field

Units = int | float  # a whole number stays one in JSON


class RetailerRow(BaseModel):
    id: str
    last_report: dt.date | None
    silent: bool
    days_of_cover: Units | None
    product: str | None = Field(description="The one with the least cover")
    runs_out: dt.date | None
    runs_out_of: str | None


class Overview(BaseModel):
    closed_through: dt.date | None
    solving: dt.date | None
    retailers: list[RetailerRow]


class RetailerStock(BaseModel):
    depot: str
    id: str
    name: str | None
    stock: dict[str, Units] = Field(description="Of the shelves that have been counted")
    projected_stock: dict[str, Units | None]
    stock_range: dict[str, tuple[Units, Units]]
    counted_on: dict[str, dt.date | None]
    shelf: dict[str, int]
    silent: bool
    last_report: dt.date | None
    closed_through: dt.date | None


class History(BaseModel):
    dates: list[dt.date]
    sales: list[Units | None]
    sold_out: list[bool]
    stock: list[Units | None]
    delivered: list[Units | None] = Field(description="What counts: received, or else planned")
    planned: list[Units | None]
    received: list[Units | None] = Field(description="Null where nothing was confirmed")

    def stock_on(self, day: dt.date | None) -> float | None:
        return self.stock[self.dates.index(day)] if day in self.dates else None


class Band(BaseModel):
    dates: list[dt.date] = []
    mean: list[float] = []
    low: list[float] = []
    high: list[float] = []


class Shelf(BaseModel):
    stock: Units | None
    shelf: int
    days_of_cover: Units | None
    history: History
    forecast: Band
    planned: dict[dt.date, Units] = Field(description="On the newest plan's day")
    received: dict[dt.date, Units]


class RetailerDetail(RetailerStock):
    products: dict[str, Shelf]
    outlook_visits: list[dt.date]
