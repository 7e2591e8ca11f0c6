"""`milkrun remove`."""

from typing import Annotated, Literal

import typer

from service.cli.corrections import send_event
from service.cli.flags import HTTP_CLIENT, KAFKA_CLIENT, with_settings
from service.settings import Settings


@with_settings(*HTTP_CLIENT, *KAFKA_CLIENT)
def command(
    kind: Annotated[Literal["store", "product", "depot"], typer.Argument()],
    name: Annotated[str, typer.Argument(metavar="ID")],
    settings: Settings,
    depot: Annotated[str | None, typer.Option(help="Needed if several could be meant.")] = None,
) -> None:
    """Take a store, product or depot out of service. Its history is kept, and `withdraw` brings it back."""
    send_event(settings, "remove", kind="retailer" if kind == "store" else kind, code=name, depot=depot)
