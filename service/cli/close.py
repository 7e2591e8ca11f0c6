"""`milkrun close`."""

import datetime as dt
import json
from typing import Annotated, Any

import typer

from schemas.errors import InputError
from schemas.events import CloseDay, dump_event
from service.cli.flags import HTTP_CLIENT, KAFKA_CLIENT, choose_target, with_settings
from service.cli.send import submit
from service.errors import NotFound, ServiceError
from service.logs import configure_logs, printable
from service.runtime import NO_HINTS
from service.settings import Settings


@with_settings(*HTTP_CLIENT, *KAFKA_CLIENT)
def command(
    settings: Settings,
    date: Annotated[
        dt.datetime | None, typer.Argument(formats=["%Y-%m-%d"], help="Default: the newest day with sales.")
    ] = None,
    depot: Annotated[str | None, typer.Option(help="Needed if the service has several.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Confirm a date far from the reports.")] = False,
) -> None:
    """Tell a running service that a day's reports are in, so that it plans the next day."""
    settings = choose_target(settings)
    configure_logs(settings)
    depot, overview = _look_up(settings, depot, dated=date is not None)
    day = date.date() if date else _newest_day(overview)
    closed = overview.get("closed_through") or ""
    already = str(day) == closed or (date is None and str(day) < closed)
    if already:
        day = dt.date.fromisoformat(closed)
    else:
        event = CloseDay(id=f"close/{depot}/{day}", depot=depot, date=day, resume=resume)
        receipt = submit(settings, dump_event(event), "close", NO_HINTS)
        if rejected := receipt.get("rejected"):
            raise InputError("", rejected[0]["reason"].replace('"resume": true', "--resume"))
        for warning in receipt.get("warnings", []):
            typer.echo(printable(f"warning: {warning}"), err=True)
        already = bool(receipt.get("duplicates"))
        if settings.broker:
            typer.echo(f"sent; if the depot refuses it, {settings.topic_prefix}.rejected says why", err=True)
    if already:
        typer.echo(f"{day} is closed already, so nothing new is planned", err=True)
    typer.echo(json.dumps({"depot": depot, "closed": str(day), "plan_date": str(day + dt.timedelta(days=1))}))


def _look_up(settings: Settings, depot: str | None, dated: bool) -> tuple[str, dict[str, Any]]:
    """The depot that is meant, and its overview. On Kafka that takes a replay, which a given date spares."""
    if settings.url:
        from service.web.client import Client

        client = Client(settings)
        depot = _choose(depot, client.depots())
        return depot, client.overview(depot)
    from service.cli import kafka_depots

    depot = _choose(depot, kafka_depots.depots(settings))
    return depot, {} if dated else kafka_depots.overview(settings, depot)


def _choose(depot: str | None, depots: list[str]) -> str:
    if not depots:
        raise NotFound("the service has no network yet; send one first")
    if depot is None and len(depots) > 1:
        raise ServiceError(f"name the depot with --depot: {', '.join(depots)}")
    if depot not in (None, *depots):
        raise NotFound(f"there is no depot {depot!r}; choose from {', '.join(depots)}")
    return depot or depots[0]


def _newest_day(overview: dict[str, Any]) -> dt.date:
    days = [row["last_report"] for row in overview["retailers"] if row["last_report"]]
    if not days:
        raise ServiceError("no sales have been reported; name the DATE to close")
    return dt.date.fromisoformat(max(days))
