"""`milkrun requirements`."""

from typing import Annotated

import typer

from schemas.writers.sheet import write_models
from service.cli.asking import SETTINGS, DepotFlag, Layout, LayoutFlag, open_depot
from service.cli.flags import with_settings
from service.cli.output import print_bytes, warn
from service.cli.text_table import text_table
from service.core.queries.requirements.shapes import DEFAULT_DAYS, MOST_DAYS, Requirement, require_question
from service.settings import Settings

_HEADER = ("date", "days", "product", "units", "low", "high", "cases", "pallets", "short")


@with_settings(*SETTINGS)
def command(
    settings: Settings,
    days: Annotated[int, typer.Option(help=f"Up to {MOST_DAYS}.")] = DEFAULT_DAYS,
    by: Annotated[str, typer.Option(help="day or week.")] = "day",
    depot: DepotFlag = None,
    layout: LayoutFlag = Layout.table,
) -> None:
    """Say what the depot must have ready: the units it is expected to ship, from the newest plan's day on."""
    step = require_question(days, by)
    found = open_depot(settings, depot).requirements(days, step)
    for shortage in found.warnings:
        warn(shortage.message)
    if layout is Layout.csv:
        print_bytes(write_models(Requirement, found.rows))
    elif layout is Layout.json:
        print_bytes(found.model_dump_json().encode())
    else:
        rows = [*(_cells(str(row.date), row) for row in found.rows), *(_cells("total", row) for row in found.totals)]
        typer.echo(text_table(_HEADER, rows, left=(0, 2)))


def _cells(when: str, row: Requirement) -> list[str]:
    units = (f"{figure:,}" for figure in (row.quantity, row.low, row.high, row.cases))
    pallets = "" if row.pallets is None else f"{row.pallets:,.1f}"
    return [when, str(row.days), row.product, *units, pallets, f"{row.short:,}" if row.short else ""]
