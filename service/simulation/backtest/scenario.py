"""A network with its true demand, part of which is history and the rest played."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from schemas.codes import Codes, UnknownCode
from schemas.errors import InputError
from schemas.events import SalesReport
from schemas.network import Network, load_network
from schemas.readers import MAX_FILE_BYTES, ReadOptions, read
from solvers.model.arrays import Floats

YEAR_OF_HISTORY = 364
MAX_CELLS = 50_000_000  # days x retailers x products
_NETWORK_FILES = ("network.json", "network.yaml", "network.yml")
_SALES_FILES = ("sales.csv", "sales.xlsx")


@dataclass(frozen=True, eq=False)
class Terms:
    """What a benchmark file lays down and a network cannot say. Its trade ends with its last day."""

    opening_stock: Floats  # (N, P)
    holding_cost: Floats  # (N, P)
    shortage_cost: Floats  # (N, P)
    depot_stock: float
    production: Floats  # (played days,)
    depot_holding_cost: float


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    network: Network
    dates: tuple[dt.date, ...]  # in order
    demand: Floats  # (dates, N, P); NaN where the file has no row
    history_days: int
    terms: Terms | None = None

    @property
    def played(self) -> tuple[dt.date, ...]:
        return self.dates[self.history_days :]


def load_folder(folder: Path, history_days: int | None = None, options: ReadOptions | None = None) -> Scenario:
    """Without `history_days`, 364 days are history, or half of a shorter file."""
    network = load_network(_one_of(folder, _NETWORK_FILES))
    sales_file = _one_of(folder, _SALES_FILES)
    dates, demand = read_demand(sales_file, network, options or ReadOptions(kind="sales"))
    if history_days is None:
        history_days = YEAR_OF_HISTORY if len(dates) > YEAR_OF_HISTORY else len(dates) // 2
    if history_days >= len(dates):
        raise InputError(str(sales_file), f"has {len(dates)} days, so {history_days} of history leave none to play")
    return Scenario(folder.resolve().name, network, dates, demand, history_days)


def _one_of(folder: Path, names: tuple[str, ...]) -> Path:
    found = [folder / name for name in names if (folder / name).is_file()]
    if len(found) != 1:
        raise InputError(str(folder), f"needs exactly one of {', '.join(names)}; it has {len(found)}")
    return found[0]


def read_demand(path: Path, network: Network, options: ReadOptions) -> tuple[tuple[dt.date, ...], Floats]:
    """The file's dates in order, and its sales as (dates, N, P) with NaN where it has no row."""
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(str(path), f"is larger than {MAX_FILE_BYTES // 2**20} MB")
    reading = read(path.read_bytes(), path.name, options)
    if reading.rejected:
        raise InputError(f"{path}, line {reading.rejected[0].line}", reading.rejected[0].reason)
    rows = [
        (line, event)
        for line, event in zip(reading.lines, reading.events, strict=True)
        if isinstance(event, SalesReport)
    ]
    if not rows:
        raise InputError(str(path), "has no sales; it needs the columns date, retailer, product and quantity")
    dates = tuple(sorted({report.date for _, report in rows}))
    shape = (len(dates), len(network.retailers), len(network.products))
    if np.prod(shape) > MAX_CELLS:
        raise InputError(str(path), f"days times retailers times products may be at most {MAX_CELLS:,}")
    day_of = {date: day for day, date in enumerate(dates)}
    retailers = {retailer.id: number for number, retailer in enumerate(network.retailers)}
    products = {product.id: number for number, product in enumerate(network.products)}
    codes, demand = Codes(network), np.full(shape, np.nan)
    for line, report in rows:
        if report.from_date not in (None, report.date):
            raise InputError(f"{path}, line {line}", "sales are needed by day, not as a total over several")
        try:
            retailer, (product, unit) = codes.retailer(report), codes.product(report)
        except UnknownCode as unknown:
            raise InputError(f"{path}, line {line}", str(unknown)) from None
        cell, units = (day_of[report.date], retailers[retailer], products[product]), report.quantity * unit
        demand[cell] = units if np.isnan(demand[cell]) else demand[cell] + units
    # A day of net returns is a day without demand.
    return dates, np.maximum(demand, 0)
