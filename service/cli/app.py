"""The `milkrun` command. Only the module of the command that was asked for is imported, so it starts fast."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module, metadata
from typing import Annotated

import typer

# Each name is a module of this package with a function `command`.
COMMANDS = {
    "demo": "Run a generated chain of stores through the service and show its routes.",
    "plan": "Plan the next day from a network and some sheets, without a service.",
    "serve": "Run the service: embedded, or on Kafka with --broker.",
    "doctor": "Check the settings of `serve`, and say what to change.",
    "send": "Feed files to a running service.",
    "close": "Close a day on a running service, which then plans the next.",
    "withdraw": "Undo a file or an event that was sent.",
    "move": "Take stores to another depot, with their stock and history.",
    "rename": "Give a store, product or depot another id.",
    "remove": "Take a store, product or depot out of service.",
    "plans": "Read published plans.",
    "report": "Say how a period went, by store, chain, product, category or date.",
    "requirements": "Say what the depot must have ready in the coming weeks.",
    "read": "Show the events that a file means.",
    "init": "Build a network from a stores sheet and a products sheet.",
    "roads": "Build a network's road matrix from OSRM or Valhalla.",
    "solve": "Solve one problem with known demand.",
    "backtest": "Replay history day by day and compare solvers.",
    "design": "Print a network's partition into stable routes.",
    "lots": "Size production lots.",
    "backup": "Write the service's log and plans to one file.",
    "restore": "Load a backup into an empty service.",
    "resume": "Let a restored service close days and send plans again.",
    "handovers": "Show or skip plans that the outbox or webhook has not taken.",
    "replay": "Rebuild a depot from its log and explain a past plan.",
}


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"milkrun {metadata.version('milkrun')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Replenishment for vendor-managed inventory: sales and stock in, tomorrow's routes out."""


def build_app(arguments: Sequence[str]) -> typer.Typer:
    """The app for these arguments: the command they name is real, the others are only lines of the help."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    wanted = next((word for word in arguments if not word.startswith("-")), None)
    for name, summary in COMMANDS.items():
        if name == wanted:
            app.command(name, short_help=summary)(import_module(f"service.cli.{name}").command)
        else:
            app.command(name, help=summary)(lambda: None)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. What the user can put right ends in one message and exit status 1."""
    from schemas.errors import InputError
    from service.errors import ServiceError

    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        build_app(arguments)(args=list(arguments), prog_name="milkrun")
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (InputError, ServiceError) as error:
        sys.exit(f"milkrun: {error}")
    except OSError as error:
        sys.exit(f"milkrun: {error.filename}: {error.strerror}" if error.filename else f"milkrun: {error}")
