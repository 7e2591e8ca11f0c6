"""A depot's views, typed for the pages."""

import datetime as dt

from pydantic import BaseModel

from service.core.queries.held import HeldGroup


class RetailerRow(BaseModel):
    id: str
    last_report: dt.date | None
    silent: bool
    days_of_cover: float | None
    product: str | None
    runs_out: dt.date | None
    runs_out_of: str | None


class Standing(BaseModel):
    closed_through: dt.date | None
    solving: dt.date | None
    retailers: list[RetailerRow]
    held: list[HeldGroup]


class History(BaseModel):
    dates: list[dt.date]
    sales: list[float | None]
    sold_out: list[bool]
    stock: list[float | None]
    delivered: list[float | None]

    def stock_on(self, day: dt.date | None) -> float | None:
        return self.stock[self.dates.index(day)] if day in self.dates else None


class Band(BaseModel):
    dates: list[dt.date]
    mean: list[float]
    low: list[float]
    high: list[float]


class Shelf(BaseModel):
    stock: float | None
    shelf: int
    days_of_cover: float | None
    history: History
    forecast: Band
    planned: dict[dt.date, int]


class RetailerDetail(BaseModel):
    silent: bool
    last_report: dt.date | None
    closed_through: dt.date | None
    projected_stock: dict[str, float | None]
    stock_range: dict[str, tuple[float, float]]
    products: dict[str, Shelf]
    outlook_visits: list[dt.date]
