"""`milkrun demo`."""

import signal
import socket
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.flags import with_settings
from service.logs import configure_logs
from service.settings import Settings

if TYPE_CHECKING:
    from service.simulation.demo.chain import RetailChain

SHELF_DAYS = (2.5, 4.5)  # small enough that trucks are out nearly every day


@with_settings("port", "url", "token")
def command(
    settings: Settings,
    days: Annotated[int, typer.Option(min=0, max=3650, help="Days to play. With --url, 0 plays without end.")] = 21,
    stores: Annotated[int, typer.Option(min=1, max=5000, help="Stores in the chain.")] = 60,
    products: Annotated[int, typer.Option(min=1, max=100, help="Products that each carries.")] = 4,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the chain and its demand.")] = 0,
    time_limit: Annotated[float, typer.Option(min=0.01, max=3600, help="Seconds for each day's plan.")] = 1.0,
    day_seconds: Annotated[float, typer.Option(min=0, max=86_400, help="With --url: least seconds a day.")] = 0.0,
    stay: Annotated[
        bool | None, typer.Option("--stay/--exit", help="Keep the console up at the end. Default: on a terminal.")
    ] = None,
) -> None:
    """Play a generated chain of stores through the service, print its plans and the saving, and open the console.

    With --url, feed the chain to a service that is already running.
    """
    from service.simulation.demo import runs
    from service.simulation.demo.chain import RetailChain
    from service.web.client import Client

    if days == 0 and not settings.url:
        raise typer.BadParameter("0 plays without end, which needs --url", param_hint="--days")
    configure_logs(settings.model_copy(update={"log_level": "warning"}))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    chain = RetailChain.generate(stores, products, seed, shelf_days=SHELF_DAYS, time_limit_s=time_limit)
    with suppress(KeyboardInterrupt):
        if settings.url:
            runs.feed(Client(settings), chain, days, day_seconds)
        else:
            _serve_and_show(settings, chain, days, sys.stdout.isatty() if stay is None else stay)


def _serve_and_show(settings: Settings, chain: "RetailChain", days: int, stay: bool) -> None:
    from service.serving import Service
    from service.simulation.demo import runs

    with tempfile.TemporaryDirectory(prefix="milkrun-demo-") as folder:
        # No MILKRUN_* variable applies: invented plans must never reach a real broker, outbox or webhook.
        own = Settings.model_construct(data_dir=Path(folder), port=_port(settings), drain_s=1.0)
        with Service(own) as service:
            service.wait_until_ready()
            runs.show(service.runtime, chain, days)
            ending = "Ctrl-C stops it" if stay else "stopping now; `milkrun demo --stay` keeps it up"
            print(f"\nConsole: {service.url}/ ({ending})", flush=True)
            if stay:
                service.run_until(threading.Event())


def _port(settings: Settings) -> int:
    """The port asked for, or else the usual one if it is free, or else any."""
    if "port" in settings.model_fields_set:
        return settings.port
    try:
        with socket.create_server(("127.0.0.1", settings.port)):
            return settings.port
    except OSError:
        return 0
