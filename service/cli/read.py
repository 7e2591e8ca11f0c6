"""`milkrun read`: what a file means, without a service."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

from schemas.codes import Codes, UnknownCode
from schemas.events import Event, ProductEvent, Report
from schemas.network import load_network
from schemas.packed_events import json_lines
from schemas.read_options import options_for
from schemas.readers import MAX_FILE_BYTES, Reading, read
from schemas.readers.formats import collector_paused
from service.cli import sheet_flags
from service.logs import printable

_MOST_LISTED = 20
_EVENTS_A_WRITE = 1000
_MOST_MERGED = 100_000  # events held back at a time; those of one report add up even if they stay apart


def command(
    file: Annotated[
        Path, typer.Argument(help="JSON, a sheet, X12 or EDIFACT, or an archive of them; - is standard input.")
    ],
    network: Annotated[
        Path | None, typer.Option(help="Turn partners' codes and cases into this network's ids and units.")
    ] = None,
    include_tests: Annotated[bool, typer.Option("--include-tests", help="Also read EDI flagged as a test.")] = False,
    encoding: sheet_flags.Encoding = None,
    date_order: sheet_flags.DateOrder = None,
    decimal: sheet_flags.Decimal = None,
    kind: sheet_flags.Kind = None,
    column: sheet_flags.Column = None,
    date: sheet_flags.Date = None,
    store: sheet_flags.Store = None,
    period: sheet_flags.Period = None,
    calendar: sheet_flags.Calendar = None,
    sheet: sheet_flags.Sheet = None,
    save: sheet_flags.Save = None,
) -> None:
    """Print a file's events as JSON Lines. What was understood, warnings and rejected lines go to standard error."""
    hints = sheet_flags.hints_of(locals())
    known = load_network(network) if network else None
    options = replace(options_for(known, hints), allow_wrong_counts=True, accept_tests=include_tests, packed=True)
    name = "standard input" if str(file) == "-" else str(file)
    with sys.stdin.buffer if str(file) == "-" else file.open("rb") as source, collector_paused():
        reading = read(source.read(MAX_FILE_BYTES + 1), name, options)
        _print(_in_terms_of(options.codes[0], reading) if known else reading.events)
        reading.events.clear()
    _complain(reading, name)
    if reading.rejected:
        raise typer.Exit(1)


def _print(events: Iterable[Event]) -> None:
    lines = json_lines(events)
    while run := list(islice(lines, _EVENTS_A_WRITE)):
        sys.stdout.buffer.write(b"\n".join(run) + b"\n")
    sys.stdout.flush()


def _complain(reading: Reading, name: str) -> None:
    for line in reading.understood.lines() if reading.understood else ():
        typer.echo(printable(f"read: {line}"), err=True)
    for warning in reading.warnings:
        typer.echo(f"warning: {name}{',' if warning.startswith('line ') else ':'} {warning}", err=True)
    for rejection in reading.rejected[:_MOST_LISTED]:
        typer.echo(f"milkrun: {name}, line {rejection.line}: {rejection.reason}", err=True)
    if len(reading.rejected) > _MOST_LISTED:
        typer.echo(f"milkrun: {name}: {len(reading.rejected) - _MOST_LISTED} more lines are rejected", err=True)


def _in_terms_of(codes: Codes, reading: Reading) -> Iterator[Event]:
    """Lines of one report that turn out to mean the same shelf become one event. Unknown codes stay as written."""
    depot = codes.network.depot.id
    events: list[Event] = []
    figures: dict[tuple[object, ...], Report] = {}
    first_lines: dict[str, int] = {}
    unknown: Counter[str] = Counter()
    for line, event in zip(reading.lines, reading.events, strict=True):
        if len(events) >= _MOST_MERGED:
            yield from events
            events, figures = [], {}
        if isinstance(event, ProductEvent) and event.depot in (None, depot):
            try:
                event = event.model_copy(update=_translation(event, codes) | {"depot": depot})
            except UnknownCode as error:
                first_lines.setdefault(str(error), line)
                unknown[str(error)] += 1
            else:
                if isinstance(event, Report) and event.report is not None:
                    period = [event.__dict__.get(name) for name in ("from_date", "date", "at")]
                    first = figures.setdefault(
                        (event.type, event.report, event.retailer, event.product, *period), event
                    )
                    if first is not event:
                        first.quantity += event.quantity
                        continue
        events.append(event)
    yield from events
    for reason, line in first_lines.items():
        reading.warn(f"line {line}: {reason}; the service holds such lines until it knows ({unknown[reason]} here)")


def _translation(event: ProductEvent, codes: Codes) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if getattr(event, "retailer", None) is not None:
        fields |= {"retailer": codes.retailer(event), "retailer_codes": ()}  # type: ignore[arg-type]
    product, units = codes.product(event)
    amounts = {name: event.__dict__.get(name) for name in ("quantity", "deviation")}
    fields |= {name: amount * units for name, amount in amounts.items() if amount is not None}
    if (price := event.__dict__.get("price")) is not None:
        fields["price"] = price / units
    return fields | {"product": product, "product_codes": (), "unit": None, "pack": None, "partner": None}
