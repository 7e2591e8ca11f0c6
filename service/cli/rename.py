"""`milkrun rename`."""

from typing import Annotated, Literal

import typer

from service.cli.corrections import client_of, send_event, show
from service.cli.flags import HTTP_CLIENT, KAFKA_CLIENT, with_settings
from service.settings import Settings


@with_settings(*HTTP_CLIENT, *KAFKA_CLIENT)
def command(
    kind: Annotated[Literal["store", "product", "depot"], typer.Argument()],
    old: Annotated[str, typer.Argument(help="Its id.")],
    new: Annotated[str, typer.Argument(help="The id to give it.")],
    settings: Settings,
    depot: Annotated[str | None, typer.Option(help="Needed if several could be meant.")] = None,
) -> None:
    """Give a store, product or depot another id. Its stock and history follow."""
    if kind == "depot":
        show(client_of(settings).rename(old, new))
    else:
        send_event(settings, "rename", kind="retailer" if kind == "store" else kind, code=old, to=new, depot=depot)
