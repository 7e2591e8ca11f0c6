"""What `withdraw`, `move`, `rename` and `remove` share."""

import json
import uuid
from typing import Any

import typer

from schemas.errors import InputError
from schemas.events import dump_event, parse_event
from service.cli.flags import choose_target
from service.cli.send import submit
from service.errors import ServiceError
from service.logs import configure_logs, printable
from service.runtime import NO_HINTS
from service.settings import Settings
from service.web.client import Client


def send_event(settings: Settings, kind: str, /, **fields: Any) -> None:
    """Send one event, and show its receipt."""
    settings = choose_target(settings)
    configure_logs(settings)
    event = parse_event({"type": kind, "id": f"{kind}/{uuid.uuid4().hex}", **fields})
    show(submit(settings, dump_event(event), kind, NO_HINTS))
    if settings.broker:
        typer.echo(f"sent; if the depot refuses it, {settings.topic_prefix}.rejected says why", err=True)


def client_of(settings: Settings) -> Client:
    """For what needs a running service to read one depot and write another."""
    settings = choose_target(settings)
    configure_logs(settings)
    if not settings.url:
        raise ServiceError("this needs the --url of a running service; on Kafka, any worker will do")
    return Client(settings)


def show(receipt: dict[str, Any]) -> None:
    """Raises InputError with the first reason, if anything was rejected."""
    for warning in receipt.get("warnings", []):
        typer.echo(printable(f"warning: {warning}"), err=True)
    if rejected := receipt.get("rejected"):
        rest = f"; the rest applied as batch {receipt['batch']}" if receipt["accepted"] else ""
        raise InputError("", rejected[0]["reason"] + rest)
    typer.echo(json.dumps(receipt))
