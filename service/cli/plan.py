"""`milkrun plan`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from schemas.network import load_network
from schemas.read_options import options_for
from schemas.readers.sources import read_sources
from schemas.writers import FORMATS, documents, find_format
from service.cli import sheet_flags
from service.cli.output import emit, warn
from service.simulation.offline.next_day import NextDay, with_planning


def command(
    network: Annotated[Path, typer.Argument(help="The network, as JSON or YAML.")],
    files: Annotated[list[Path], typer.Argument(help="Sales, stock and other reports, in any input format.")],
    format: Annotated[str, typer.Option(help=f"One of {', '.join(FORMATS)}.")] = "json",
    out: Annotated[Path | None, typer.Option(help="Write the plan's files into this folder.")] = None,
    day: Annotated[
        datetime | None, typer.Option("--date", formats=["%Y-%m-%d"], help="The day to plan, if not the next.")
    ] = None,
    forecast: Annotated[Path | None, typer.Option(help="A sheet of your own means or quantiles.")] = None,
    solver: Annotated[str | None, typer.Option(help="Default: the network's.")] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds. Default: the network's.")] = None,
    iterations: Annotated[int | None, typer.Option(min=1, help="Replaces the time limit; repeatable.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Of the forecast and the solver.")] = None,
    encoding: sheet_flags.Encoding = None,
    date_order: sheet_flags.DateOrder = None,
    decimal: sheet_flags.Decimal = None,
    kind: sheet_flags.Kind = None,
    column: sheet_flags.Column = None,
    store: sheet_flags.Store = None,
    period: sheet_flags.Period = None,
    calendar: sheet_flags.Calendar = None,
    sheet: sheet_flags.Sheet = None,
) -> None:
    """Print the plan for the day after the newest report, without a service.

    The first run takes a minute longer, while the solver compiles.
    """
    hints = sheet_flags.hints_of(locals())
    format = find_format(format).name
    known = with_planning(load_network(network), solver, time_limit, iterations, seed)
    options = options_for(known, hints)
    sources = read_sources(files, "", options) + read_sources(forecast or [], "", options, is_forecast=True)
    next_day = NextDay(known, sources, warn, day.date() if day else None)
    plan = next_day.plan()
    for warning in plan.warnings:
        if warning.code != "fallback":  # told already
            warn(warning.message)
    written = documents(plan, next_day.network, format)
    if not written:
        warn(f"the plan for {plan.date} has nothing to send as {format}")
    emit(written, out)
