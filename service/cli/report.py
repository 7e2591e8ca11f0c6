"""`milkrun report`."""

from datetime import datetime
from typing import Annotated

import typer

from schemas.writers.sheet import write_models
from service.cli.asking import SETTINGS, DepotFlag, Layout, LayoutFlag, open_depot
from service.cli.flags import with_settings
from service.cli.output import print_bytes, warn
from service.cli.text_table import text_table
from service.core.queries.report.figures import ESTIMATE_MARK, FIGURES, spelt
from service.core.queries.report.shapes import GROUPINGS, Report, Row, Selection, grouping
from service.settings import Settings

_DATE = ["%Y-%m-%d"]


@with_settings(*SETTINGS)
def command(
    settings: Settings,
    first: Annotated[datetime | None, typer.Option("--from", formats=_DATE, help="Default: 28 days in all.")] = None,
    last: Annotated[datetime | None, typer.Option("--to", formats=_DATE, help="Default: the last closed day.")] = None,
    by: Annotated[str, typer.Option(help=f"One of {', '.join(GROUPINGS)}.")] = "retailer",
    retailer: Annotated[str | None, typer.Option("--retailer", "--store", help="Only this store.")] = None,
    chain: Annotated[str | None, typer.Option(help="Only this chain.")] = None,
    product: Annotated[str | None, typer.Option(help="Only this product.")] = None,
    category: Annotated[str | None, typer.Option(help="Only this category.")] = None,
    depot: DepotFlag = None,
    layout: LayoutFlag = Layout.table,
) -> None:
    """Say how a period went: sales, deliveries, availability and costs. Both dates are included."""
    selection = Selection(
        first.date() if first else None, last.date() if last else None, retailer, chain, product, category
    )
    grouped = grouping(by)
    report = open_depot(settings, depot).report(selection, grouped)
    for note in report.notes:
        warn(note)
    if layout is Layout.csv:
        print_bytes(write_models(Row, report.rows))
    elif layout is Layout.json:
        print_bytes(report.model_dump_json(by_alias=True).encode())
    elif report.rows:
        typer.echo(_table(report))


def _table(report: Report) -> str:
    shown = [figure for figure in FIGURES if figure.is_main and getattr(report.total, figure.name) is not None]
    named = [*((row.id or "(none)", row) for row in report.rows), ("total", report.total)]
    rows = [[name, *(spelt(row, figure) for figure in shown)] for name, row in named]
    table = text_table([report.by, *(figure.label.lower() for figure in shown)], rows)
    return f"{table}\n\n{report.first} to {report.last}; {ESTIMATE_MARK} marks an estimate"
