"""The functions of `import milkrun`. Bad input raises InputError; rows that are left out give an InputWarning."""

import datetime as dt
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

from milkrun.inputs import (
    FilePath,
    NetworkLike,
    SheetOptions,
    Table,
    as_date,
    as_network,
    read_options,
    read_tables,
    warn,
)
from milkrun.plans import Plan
from schemas.events import Event
from schemas.read_options import SheetKind
from schemas.readers.sources import read_sources
from service.simulation.offline.answers import solve_case
from service.simulation.offline.cases import parse_case, read_case
from service.simulation.offline.next_day import NextDay, with_planning


def plan(
    network: NetworkLike,
    sales: Table | None = None,
    stock: Table | None = None,
    *,
    deliveries: Table | None = None,
    promotions: Table | None = None,
    orders: Table | None = None,
    forecast: Table | None = None,
    events: Table | None = None,
    date: dt.date | str | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    **options: Unpack[SheetOptions],
) -> Plan:
    """The plan for the day after the newest sale or stock count, or for `date`.

    `network` is a path, a dict or a Network. A table is a path, a pandas or Polars frame, or a list of dicts.
    `promotions` lists offers, past and future, and `orders` what must be brought.
    `forecast` has rows as `milkrun.forecast` returns them, and replaces ours on those shelves and days.
    `solver`, `time_limit` (seconds), `iterations` and `seed` replace the network's own.
    """
    known = with_planning(as_network(network), solver, time_limit, iterations, seed)
    sources = read_tables(
        known,
        options,
        sales=sales,
        stock=stock,
        deliveries=deliveries,
        promotions=promotions,
        orders=orders,
        events=events,
        forecast=forecast,
    )
    next_day = NextDay(known, sources, warn, as_date(date))
    return Plan.of(next_day.plan(), next_day.network)


def forecast(
    network: NetworkLike,
    sales: Table | None = None,
    stock: Table | None = None,
    *,
    deliveries: Table | None = None,
    promotions: Table | None = None,
    events: Table | None = None,
    date: dt.date | str | None = None,
    days: int | None = None,
    quantiles: Iterable[float] = (),
    **options: Unpack[SheetOptions],
) -> list[dict[str, Any]]:
    """Demand in units for `days` days (default: the horizon) from the day after the newest report, or from `date`.

    A row has `retailer`, `product`, `date`, `mean` and `quantiles`, such as {0.9: 52.1}.
    `stock` shows the days on which a shelf sold out, when demand was higher than sales.
    `promotions` lists offers: past ones teach what future ones will do.
    """
    known = as_network(network)
    sources = read_tables(
        known, options, sales=sales, stock=stock, deliveries=deliveries, promotions=promotions, events=events
    )
    return NextDay(known, sources, warn, as_date(date)).forecast(days, [float(share) for share in quantiles])


def read(
    table: Table, *, kind: SheetKind | None = None, date: dt.date | str | None = None, **options: Unpack[SheetOptions]
) -> list[Event]:
    """The events in a table or in a file of any input format, with ids and units as written.

    `kind` says what a column headed just `quantity` holds, and `date` what day a table without dates is of.
    """
    day = date.isoformat()[:10] if isinstance(date, dt.date) else date
    sources = read_sources(table, "table", read_options(options, kind, date=day))
    for source in sources:
        source.require_clean(warn)
    return [event for source in sources for event in source.reading.events]


def solve(
    problem: FilePath | Mapping[str, Any],
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int = 1,
) -> dict[str, Any]:
    """Solve one problem with known demand: a DIMACS file, or a network with `stock` and `demand`.

    Returns the costs, and under `days` each day's routes. `time_limit` is in seconds.
    """
    case = parse_case(problem) if isinstance(problem, Mapping) else read_case(Path(problem).expanduser())
    return solve_case(case, solver, time_limit, iterations, seed, threads).as_document()
