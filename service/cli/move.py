"""`milkrun move`."""

from typing import Annotated

import typer

from service.cli.corrections import client_of, show
from service.cli.flags import HTTP_CLIENT, with_settings
from service.errors import NotFound, ServiceError
from service.settings import Settings


@with_settings(*HTTP_CLIENT)
def command(
    stores: Annotated[list[str], typer.Argument(metavar="STORE...", help="Their ids.")],
    settings: Settings,
    to: Annotated[str, typer.Option(help="The depot that takes them.")],
    source: Annotated[str | None, typer.Option("--from", help="Needed if several other depots have the id.")] = None,
) -> None:
    """Take stores to another depot, with their stock and history."""
    client = client_of(settings)
    if source is None:
        others = [depot for depot in client.depots() if depot != to]
        found = [depot for depot in others if any(one.id == stores[0] for one in client.network(depot).retailers)]
        if not found:
            raise NotFound(f"no depot other than {to!r} has a store {stores[0]!r}")
        if len(found) > 1:
            raise ServiceError(f"name the depot with --from: {', '.join(found)}")
        source = found[0]
    show(client.move(source, stores, to))
