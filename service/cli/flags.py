"""Turns settings into command line flags, so that each is declared once."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer

from service.errors import ServiceError
from service.settings import LISTS, Settings, flag, load_settings

KAFKA_CLIENT = (
    "broker",
    "topic_prefix",
    "kafka_tls",
    "kafka_ca_file",
    "kafka_username",
    "kafka_password",
    "kafka_mechanism",
)
HTTP_CLIENT = ("url", "token", "ca_file")

Command = Callable[..., None]


def with_settings(*names: str) -> Callable[[Command], Command]:
    """Give a command a flag for each named setting. It receives them, with the environment's, as `settings`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in names}
            flags = {name: _value(name, values) for name, values in given.items() if values not in (None, [])}
            command(settings=load_settings(**flags), **arguments)

        own = [one for one in inspect.signature(command).parameters.values() if one.name != "settings"]
        parameters = [*own, *map(_parameter, names)]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _value(name: str, given: bool | list[str]) -> bool | str | list[str]:
    """A flag that was repeated adds to a list, and otherwise overrules itself with a warning."""
    if isinstance(given, bool) or name == "network":
        return given
    if name in LISTS:
        return ",".join(given)
    if len(set(given)) > 1:
        typer.echo(f"milkrun: {flag(name)} takes one value, and was given {len(given)}; the last counts", err=True)
    return given[-1]


def _parameter(name: str) -> inspect.Parameter:
    """Values pass as text: `Settings` checks them, in the same way as it checks the environment's."""
    field = Settings.model_fields[name]
    is_switch = field.annotation is bool
    choices = f" One of {', '.join(get_args(field.annotation))}." if get_origin(field.annotation) is Literal else ""
    default = f" Default: {field.default}." if field.default not in (None, "", False, ()) else ""
    option = typer.Option(
        f"{flag(name)}/--no-{flag(name)[2:]}" if is_switch else flag(name),
        help=f"{field.description}{choices}{default}",
        metavar=None if is_switch else name.rsplit("_", 1)[-1].upper(),
        show_default=False,
        rich_help_panel="Settings (also as MILKRUN_NAME)",
    )
    annotation = Annotated[bool | None, option] if is_switch else Annotated[list[str] | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def choose_target(settings: Settings) -> Settings:
    """Settings with exactly one of `url` and `broker`. A flag for one wins over a variable for the other."""
    if settings.url and settings.broker:
        if settings.url == os.environ.get("MILKRUN_URL") and settings.broker != os.environ.get("MILKRUN_BROKER"):
            return settings.model_copy(update={"url": None})
        if settings.broker == os.environ.get("MILKRUN_BROKER") and settings.url != os.environ.get("MILKRUN_URL"):
            return settings.model_copy(update={"broker": None})
    if bool(settings.url) == bool(settings.broker):
        raise ServiceError("name the service with either --url URL or --broker HOST:PORT")
    return settings


def choose_store(settings: Settings) -> Settings:
    """Settings with a `broker` only if that is the store meant: --data-dir wins over MILKRUN_BROKER."""
    folder = os.environ.get("MILKRUN_DATA_DIR")
    folder_is_flag = "data_dir" in settings.model_fields_set and not (folder and Path(folder) == settings.data_dir)
    if folder_is_flag and settings.broker == os.environ.get("MILKRUN_BROKER"):
        return settings.model_copy(update={"broker": None})
    return settings
