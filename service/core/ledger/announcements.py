"""Promotions and orders, read from a ledger in the network's own ids and units."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from schemas.network import Network
from service.core.ledger.ledger import ORDER, PRODUCT_BITS, PROMOTION, THOUSANDTHS, Key, Ledger


class Offer(NamedTuple):
    retailer: str | None  # None: every retailer
    product: str
    first: dt.date
    last: dt.date
    price: float | None  # of one unit


class OrderLine(NamedTuple):
    retailer: str
    product: str
    date: dt.date
    units: float
    reference: str | None


def offers(network: Network, ledger: Ledger) -> list[Offer]:
    """Past and future promotions, in order of their last day. They may overlap."""
    date = dt.date.fromordinal
    return [
        Offer(retailer, product, date(day - span), date(day), None if price < 0 else price)
        for (_, day, span), retailer, product, _, price in _lines(network, ledger, PROMOTION)
    ]


def orders(network: Network, ledger: Ledger, first: dt.date, last: dt.date) -> list[OrderLine]:
    """The orders for the days from `first` through `last`, in order of day. Those for one shelf and day add up."""
    days = range(first.toordinal(), last.toordinal() + 1)
    return [
        OrderLine(retailer, product, dt.date.fromordinal(day), units, ledger.references[day][number] or None)
        for (_, day, _), retailer, product, number, units in _lines(network, ledger, ORDER, days)
        if retailer is not None and units > 0
    ]


def _lines(
    network: Network, ledger: Ledger, kind: int, days: range | None = None
) -> Iterator[tuple[Key, str | None, str, int, float]]:
    keys = sorted(key for key in ledger.figures_by_day if key[0] == kind and (days is None or key[1] in days))
    retailers: dict[int, str | None] = {ledger.retailer_numbers[item.id]: item.id for item in network.retailers}
    retailers[0] = None
    products = {ledger.product_numbers[item.id]: item.id for item in network.products}
    for key in keys:
        for shelf, slot, quantity in ledger.figures_by_day[key].figures().tolist():
            retailer, product = divmod(shelf, 1 << PRODUCT_BITS)
            if retailer in retailers and product in products:
                yield key, retailers[retailer], products[product], slot, quantity / THOUSANDTHS
