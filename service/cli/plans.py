"""`milkrun plans`."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime
from functools import cache, partial
from pathlib import Path
from typing import Annotated

import typer

from schemas.network import Network
from schemas.plan import Plan
from schemas.writers import FORMATS, documents, find_format
from service.cli.flags import HTTP_CLIENT, KAFKA_CLIENT, choose_target, with_settings
from service.cli.output import emit, print_bytes
from service.errors import NotFound
from service.logs import configure_logs
from service.settings import Settings

REMEMBERED_DAYS = 5_000

Revision = tuple[Plan, Plan | None]  # a plan, and the one it replaces


@with_settings(*HTTP_CLIENT, *KAFKA_CLIENT)
def command(
    settings: Settings,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Go on, printing plans as they appear.")] = False,
    format: Annotated[str, typer.Option(help=f"One of {', '.join(FORMATS)}.")] = "json",
    depot: Annotated[str | None, typer.Option(help="Only this depot's plans.")] = None,
    day: Annotated[datetime | None, typer.Option("--date", formats=["%Y-%m-%d"], help="Only this day's.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write one file a plan into this folder.")] = None,
) -> None:
    """Read published plans, oldest first: every revision as JSON Lines, or each day's newest in another format."""
    settings = choose_target(settings)
    configure_logs(settings)
    format = find_format(format).name
    plans, network_of = _source(settings, depot, follow)
    revisions: Iterable[Revision] = _paired(
        plan for plan in plans if depot in (None, plan.depot) and (day is None or plan.date == day.date())
    )
    if not follow:
        network_of = cache(network_of)
        if format != "json":
            # Two revisions of one day in a manifest would load the trucks twice.
            revisions = {(plan.depot, plan.date): (plan, replaced) for plan, replaced in revisions}.values()
    printed = 0
    with suppress(KeyboardInterrupt):
        for plan, replaced in revisions:
            if format == "json" and out is None:
                print_bytes(plan.model_dump_json().encode())
            else:
                emit(
                    documents(plan, network_of(plan.depot), format, replaced),
                    out,
                    format in ("csv", "picks") and printed > 0,
                )
            printed += 1
    if not printed and not follow:
        _report_nothing(day)
    if format == "gpx" and printed > 1 and out is None:
        typer.echo(f"these are {printed} GPX documents; pick one with --depot and --date, or use --out", err=True)


def _source(settings: Settings, depot: str | None, follow: bool) -> tuple[Iterator[Plan], Callable[[str], Network]]:
    if settings.url:
        from service.web.client import Client

        client = Client(settings)
        return client.plans(depot, follow), client.network
    from service.runtime.kafka.client import read_network, read_plans

    return read_plans(settings, follow), partial(read_network, settings)


def _paired(plans: Iterable[Plan]) -> Iterator[Revision]:
    newest: dict[tuple[str, date], Plan] = {}
    for plan in plans:
        yield plan, newest.pop((plan.depot, plan.date), None)
        newest[plan.depot, plan.date] = plan
        if len(newest) > REMEMBERED_DAYS:
            del newest[next(iter(newest))]


def _report_nothing(day: datetime | None) -> None:
    if day is not None:
        raise NotFound(f"no plan for {day:%Y-%m-%d} has been published")
    typer.echo("no plan has been published yet", err=True)
