"""`milkrun withdraw`."""

from typing import Annotated

import typer

from service.cli.corrections import send_event
from service.cli.flags import HTTP_CLIENT, KAFKA_CLIENT, with_settings
from service.settings import Settings


@with_settings(*HTTP_CLIENT, *KAFKA_CLIENT)
def command(
    targets: Annotated[list[str], typer.Argument(metavar="TARGET...", help="A receipt's batch, or an event's id.")],
    settings: Settings,
    depot: Annotated[str | None, typer.Option(help="Only at this depot.")] = None,
) -> None:
    """Undo a whole file or one event, as if it had never been sent. Published plans stay."""
    for target in targets:
        send_event(settings, "withdraw", target=target, depot=depot)
