"""A network with its true demand, part of which is history and the rest played."""

import datetime as dt
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from schemas.codes import Codes, UnknownCode
from schemas.errors import InputError
from schemas.events import Promotion, SalesReport
from schemas.network import Network, load_network
from schemas.read_options import ReadOptions, options_for
from schemas.readers.sources import Source, Warn, read_sources
from service.core.ledger.announcements import Offer
from solvers.model.arrays import Floats

YEAR_OF_HISTORY = 364
MAX_CELLS = 50_000_000  # days x retailers x products
_NETWORK_FILES = ("network.json", "network.yaml", "network.yml")
_SALES_FILES = ("sales.csv", "sales.xlsx")
_PROMOTION_FILES = ("promotions.csv", "promotions.xlsx")

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Terms:
    """What a benchmark file lays down and a network cannot say. Its trade ends with its last day."""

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
    opening_stock: Floats | None = None  # (N, P); None starts with half-full shelves
    promotions: tuple[Offer, ...] = ()

    @property
    def played(self) -> tuple[dt.date, ...]:
        return self.dates[self.history_days :]


def load_folder(
    folder: Path,
    history_days: int | None = None,
    options: ReadOptions | None = None,
    warn: Warn = log.warning,
    network: Network | None = None,
) -> Scenario:
    """A folder with a sales sheet and a network file, for want of which `network` serves."""
    if network is None or any((folder / name).is_file() for name in _NETWORK_FILES):
        network = load_network(_one_of(folder, _NETWORK_FILES))
    sales = read_sources(_one_of(folder, _SALES_FILES), "", options_for(network, options or ReadOptions(kind="sales")))
    return scenario_of(folder.resolve().name, network, sales, history_days, warn)


def promotions_in(folder: Path, options: ReadOptions) -> list[Source]:
    if not any((folder / name).is_file() for name in _PROMOTION_FILES):
        return []
    return read_sources(_one_of(folder, _PROMOTION_FILES), "", replace(options, kind="promotions"))


def with_promotions(scenario: Scenario, sources: Sequence[Source], warn: Warn) -> Scenario:
    """With these in place of its own."""
    codes, offers = Codes(scenario.network), []
    for source in sources:
        source.require_clean(warn)
        for line, event in zip(source.reading.lines, source.reading.events, strict=True):
            if not isinstance(event, Promotion):
                raise InputError(source.place(line), f"should be a promotion, but is a {event.type}")
            try:
                retailer = event.retailer and codes.find_retailer(event.retailer, event.retailer_codes, event.partner)
                if event.retailer and retailer is None:
                    raise UnknownCode("retailer", event.retailer)
                product, unit = codes.product(event)
            except UnknownCode as unknown:
                raise InputError(source.place(line), str(unknown)) from None
            price = event.price and event.price / unit
            offers.append(Offer(retailer, product, event.from_date or event.date, event.date, price))
    return replace(scenario, promotions=tuple(offers))


def scenario_of(name: str, network: Network, sales: Sequence[Source], history_days: int | None, warn: Warn) -> Scenario:
    """Without `history_days`, 364 days are history, or half of a shorter file."""
    dates, demand = _demand(sales, network, warn)
    if history_days is None:
        history_days = YEAR_OF_HISTORY if len(dates) > YEAR_OF_HISTORY else len(dates) // 2
    require_days_to_play(sales[0].name, len(dates), history_days)
    return Scenario(name, network, dates, demand, history_days)


def require_days_to_play(place: str, days: int, history_days: int) -> None:
    if history_days >= days:
        raise InputError(place, f"has {days} days, so {history_days} of history leave none to play")


def require_size(place: str, days: int, network: Network) -> None:
    if days * len(network.retailers) * len(network.products) > MAX_CELLS:
        raise InputError(place, f"days times retailers times products may be at most {MAX_CELLS:,}")


def in_whole_units(demand: Floats) -> Floats:
    """Rounds the running total over the days, so that a slow mover keeps its sales. NaN stays."""
    whole = np.diff(np.floor(np.nancumsum(demand, axis=0) + 0.5), axis=0, prepend=0)
    return np.where(np.isnan(demand), np.nan, whole)


def _one_of(folder: Path, names: tuple[str, ...]) -> Path:
    found = [folder / name for name in names if (folder / name).is_file()]
    if len(found) != 1:
        raise InputError(str(folder), f"needs exactly one of {', '.join(names)}; it has {len(found)}")
    return found[0]


def read_demand(path: Path, network: Network, options: ReadOptions) -> tuple[tuple[dt.date, ...], Floats]:
    """The file's dates in order, and its sales as (dates, N, P) with NaN where it has no row."""
    return _demand(read_sources(path, "", options), network, log.warning)


def _demand(sales: Sequence[Source], network: Network, warn: Warn) -> tuple[tuple[dt.date, ...], Floats]:
    name = ", ".join(source.name for source in sales) or "sales"
    for source in sales:
        source.require_clean(warn)
        if any(event.type == "sale" for event in source.reading.events):
            warn(f"{source.name}: till lines are left out; sales are needed by day")
    rows = [
        (source, line, event)
        for source in sales
        for line, event in zip(source.reading.lines, source.reading.events, strict=True)
        if isinstance(event, SalesReport)
    ]
    if not rows:
        raise InputError(name, "has no sales; it needs the columns date, retailer, product and quantity")
    dates = tuple(sorted({report.date for *_, report in rows}))
    shape = (len(dates), len(network.retailers), len(network.products))
    require_size(name, len(dates), network)
    day_of = {date: day for day, date in enumerate(dates)}
    retailers = {retailer.id: number for number, retailer in enumerate(network.retailers)}
    products = {product.id: number for number, product in enumerate(network.products)}
    codes, demand = Codes(network), np.full(shape, np.nan)
    for source, line, report in rows:
        if report.from_date not in (None, report.date):
            raise InputError(source.place(line), "sales are needed by day, not as a total over several")
        try:
            retailer, (product, unit) = codes.retailer(report), codes.product(report)
        except UnknownCode as unknown:
            raise InputError(source.place(line), str(unknown)) from None
        cell, units = (day_of[report.date], retailers[retailer], products[product]), report.quantity * unit
        demand[cell] = units if np.isnan(demand[cell]) else demand[cell] + units
    # A day of net returns is a day without demand.
    return dates, np.maximum(demand, 0)
