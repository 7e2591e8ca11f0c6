"""`milkrun.report` and `milkrun.requirements`."""

import datetime as dt
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Unpack

from milkrun.inputs import NetworkLike, SheetOptions, Table, as_date, as_network, read_options, read_tables, warn
from schemas.errors import InputError
from service.core.queries.report.shapes import Selection, grouping
from service.core.queries.requirements.shapes import DEFAULT_DAYS, require_question
from service.errors import ServiceError
from service.settings import load_settings
from service.simulation.offline.agreement import LocalDepot, ServedDepot
from service.simulation.offline.next_day import NextDay
from service.simulation.offline.own_depot import is_url


def report(
    source: NetworkLike,
    sales: Table | None = None,
    stock: Table | None = None,
    *,
    deliveries: Table | None = None,
    events: Table | None = None,
    depot: str | None = None,
    from_date: dt.date | str | None = None,
    to_date: dt.date | str | None = None,
    by: str = "retailer",
    retailer: str | None = None,
    chain: str | None = None,
    product: str | None = None,
    category: str | None = None,
    **options: Unpack[SheetOptions],
) -> list[dict[str, Any]]:
    """How a period went: a row for each retailer, chain, product, category or date, with quantities in units.

    `source` is the service's URL, data folder or backup (with `depot`, if there are several), or a network with tables.
    Both dates are included; the default is the last 28 days. A row's `estimated` names the figures that are.
    """
    selection = Selection(as_date(from_date), as_date(to_date), retailer, chain, product, category)
    grouped = grouping(by)
    with _opened(source, depot, options, False, sales=sales, stock=stock, deliveries=deliveries, events=events) as own:
        found = own.report(selection, grouped)
    for note in found.notes:
        warn(note)
    return [row.model_dump() for row in found.rows]


def requirements(
    source: NetworkLike,
    sales: Table | None = None,
    stock: Table | None = None,
    *,
    deliveries: Table | None = None,
    promotions: Table | None = None,
    orders: Table | None = None,
    events: Table | None = None,
    depot: str | None = None,
    days: int = DEFAULT_DAYS,
    by: str = "day",
    **options: Unpack[SheetOptions],
) -> list[dict[str, Any]]:
    """The units that the depot is expected to ship: a row for each product and day or week, up to 56 `days` ahead.

    `source` is as for `report`. With a network and tables, the next day is planned first. A shortage gives a warning.
    """
    step = require_question(days, by)
    tables = {"sales": sales, "stock": stock, "deliveries": deliveries, "promotions": promotions, "orders": orders}
    with _opened(source, depot, options, True, **tables, events=events) as own:
        found = own.requirements(days, step)
    for shortage in found.warnings:
        warn(shortage.message)
    return [row.model_dump() for row in found.rows]


@contextmanager
def _opened(
    source: NetworkLike, depot: str | None, options: SheetOptions, needs_plan: bool, **tables: Table | None
) -> Iterator[LocalDepot | ServedDepot]:
    """What the service cannot answer becomes an InputError."""
    read_options(options, None)
    try:
        if any(table is not None for table in tables.values()):
            network = as_network(source)
            next_day = NextDay(network, read_tables(network, options, **tables), warn)
            if needs_plan:
                next_day.plan()
            yield LocalDepot(next_day.network, next_day.depot)
        elif not isinstance(source, str | os.PathLike):
            raise InputError("sales", "is needed with a network")
        elif is_url(source):
            yield ServedDepot(load_settings(url=source), depot)
        else:
            yield LocalDepot.stored_at(Path(source).expanduser(), depot)
    except ServiceError as error:
        raise InputError("", str(error)) from None
