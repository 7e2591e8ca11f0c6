"""Flags that settle what a spreadsheet leaves open, for every command that reads one."""

from typing import Annotated, Any

import typer

from schemas import hints


def _flag(name: str, metavar: str | None = None) -> Any:
    return typer.Option(help=hints.HELP[name], metavar=metavar, rich_help_panel="Ambiguous files")


Encoding = Annotated[str | None, _flag("encoding")]
DateOrder = Annotated[hints.DateOrder | None, _flag("date_order")]
Decimal = Annotated[hints.DecimalMark | None, _flag("decimal")]
Kind = Annotated[hints.SheetKind | None, _flag("kind")]
Column = Annotated[list[str] | None, _flag("column", "ROLE=HEADER")]
Date = Annotated[str | None, _flag("date")]
Store = Annotated[str | None, _flag("store", "ID")]
Period = Annotated[hints.Period | None, _flag("period")]
Calendar = Annotated[str | None, _flag("calendar")]
Sheet = Annotated[list[str] | None, _flag("sheet", "NAME")]
Save = Annotated[str | None, _flag("save", "FOR")]


def hints_of(arguments: dict[str, Any]) -> hints.Hints:
    """From a command's arguments, among which the flags have the names of the options."""
    return hints.Hints(**{name: value for name, value in arguments.items() if name in hints.HELP})
