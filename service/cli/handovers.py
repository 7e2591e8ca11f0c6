"""`milkrun handovers`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import orjson
import typer

from service.cli.flags import HTTP_CLIENT, KAFKA_CLIENT, choose_target, with_settings
from service.errors import NotFound
from service.logs import configure_logs
from service.runtime.controls import Controlling, Controls
from service.settings import Settings


@with_settings(*HTTP_CLIENT, *KAFKA_CLIENT)
def command(
    settings: Settings,
    skip: Annotated[
        str | None, typer.Option(metavar="DEPOT", help="Give up this depot's stuck plan, so that later ones go out.")
    ] = None,
    target: Annotated[str, typer.Option(help="Where to skip it: webhook or outbox.")] = "webhook",
) -> None:
    """Show what is on hold, and the plans that the outbox or the webhook has not taken."""
    with controls_of(settings) as controls:
        if skip is not None:
            plan = next((one for one in controls.stuck_plans() if (one.depot, one.target) == (skip, target)), None)
            if plan is None:
                raise NotFound(f"depot {skip!r} has no plan that is stuck at the {target}")
            controls.skip(target, skip, plan.date, plan.revision)
            typer.echo(f"skipped revision {plan.revision} for {plan.date}; it still counts as delivered", err=True)
        typer.echo(orjson.dumps({"holds": controls.holds(), "stuck": controls.stuck_plans()}))


@contextmanager
def controls_of(settings: Settings) -> Iterator[Controlling]:
    settings = choose_target(settings)
    configure_logs(settings.model_copy(update={"log_level": "error"}))
    if settings.url:
        from service.web.control_client import ControlClient

        yield ControlClient(settings)
        return
    from service.runtime.kafka.topics.store import Store
    from service.runtime.kafka.worker.subscriptions import TopicNotes

    with Store(settings) as store:
        store.cluster.partitions(store.topics.notes)
        yield Controls(TopicNotes(store))
