"""`milkrun read`: what a file means, without a service."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from schemas.codes import Codes, UnknownCode
from schemas.events import Event, ProductEvent, Report, dump_event
from schemas.network import Network, load_network
from schemas.readers import MAX_FILE_BYTES, Reading, ReadOptions, read
from schemas.readers.formats import collector_paused
from service.cli import sheet_flags

_MOST_LISTED = 20
_EVENTS_A_WRITE = 1000


def command(
    file: Annotated[Path, typer.Argument(help="JSON Lines, JSON, CSV, xlsx, X12 or EDIFACT; - is standard input.")],
    network: Annotated[
        Path | None, typer.Option(help="Turn partners' codes and cases into this network's ids and units.")
    ] = None,
    include_tests: Annotated[bool, typer.Option("--include-tests", help="Also read EDI flagged as a test.")] = False,
    encoding: sheet_flags.Encoding = None,
    date_order: sheet_flags.DateOrder = None,
    decimal: sheet_flags.Decimal = None,
    kind: sheet_flags.Kind = None,
) -> None:
    """Print a file's events as JSON Lines. Warnings and rejected lines go to standard error."""
    known = load_network(network) if network else None
    partners = {partner.id: partner for partner in known.partners} if known else {}
    options = ReadOptions(
        partners, encoding, date_order, decimal, kind, allow_wrong_counts=True, accept_tests=include_tests
    )
    name = "standard input" if str(file) == "-" else str(file)
    with sys.stdin.buffer if str(file) == "-" else file.open("rb") as source, collector_paused():
        reading = read(source.read(MAX_FILE_BYTES + 1), name, options)
        _print(_in_terms_of(known, reading) if known else reading.events)
        reading.events.clear()
    _complain(reading, name)
    if reading.rejected:
        raise typer.Exit(1)


def _print(events: list[Event]) -> None:
    for start in range(0, len(events), _EVENTS_A_WRITE):
        sys.stdout.buffer.write(b"\n".join(map(dump_event, events[start : start + _EVENTS_A_WRITE])) + b"\n")
    sys.stdout.flush()


def _complain(reading: Reading, name: str) -> None:
    for warning in reading.warnings:
        typer.echo(f"warning: {name}{',' if warning.startswith('line ') else ':'} {warning}", err=True)
    for rejection in reading.rejected[:_MOST_LISTED]:
        typer.echo(f"milkrun: {name}, line {rejection.line}: {rejection.reason}", err=True)
    if len(reading.rejected) > _MOST_LISTED:
        typer.echo(f"milkrun: {name}: {len(reading.rejected) - _MOST_LISTED} more lines are rejected", err=True)


def _in_terms_of(network: Network, reading: Reading) -> list[Event]:
    """Lines of one report that turn out to mean the same shelf become one event. Unknown codes stay as written."""
    codes = Codes(network)
    events: list[Event] = []
    figures: dict[tuple[object, ...], Report] = {}
    unknown: dict[str, list[int]] = {}
    for line, event in zip(reading.lines, reading.events, strict=True):
        if isinstance(event, ProductEvent) and event.depot in (None, network.depot.id):
            try:
                event = event.model_copy(update=_translation(event, codes) | {"depot": network.depot.id})
            except UnknownCode as error:
                unknown.setdefault(str(error), []).append(line)
            else:
                if isinstance(event, Report) and event.report is not None:
                    period = [getattr(event, name, None) for name in ("from_date", "date", "at")]
                    first = figures.setdefault(
                        (event.type, event.report, event.retailer, event.product, *period), event
                    )
                    if first is not event:
                        first.quantity += event.quantity
                        continue
        events.append(event)
    for reason, lines in unknown.items():
        reading.warn(f"line {lines[0]}: {reason}; the service holds such lines until it knows ({len(lines)} here)")
    return events


def _translation(event: ProductEvent, codes: Codes) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if getattr(event, "retailer", None) is not None:
        fields |= {"retailer": codes.retailer(event), "retailer_codes": ()}  # type: ignore[arg-type]
    product, units = codes.product(event)
    amounts = {name: getattr(event, name, None) for name in ("quantity", "deviation")}
    fields |= {name: amount * units for name, amount in amounts.items() if amount is not None}
    return fields | {"product": product, "product_codes": (), "unit": None, "partner": None}
