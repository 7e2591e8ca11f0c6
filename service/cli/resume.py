"""`milkrun resume`."""

import typer

from service.cli.flags import HTTP_CLIENT, KAFKA_CLIENT, with_settings
from service.cli.handovers import controls_of
from service.settings import Settings


@with_settings(*HTTP_CLIENT, *KAFKA_CLIENT)
def command(settings: Settings) -> None:
    """Let the cutoff clock, the outbox and the webhook go on, after a restore or a webhook's 410."""
    with controls_of(settings) as controls:
        ended = [hold.name for hold in controls.resume()]
    typer.echo(f"resumed: {', '.join(ended)}" if ended else "nothing was on hold")
