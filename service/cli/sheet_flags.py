"""Flags that settle what a spreadsheet leaves open, for every command that reads one."""

from typing import Annotated

import typer

from schemas import read_options

_PANEL = "Ambiguous files"

Encoding = Annotated[
    str | None, typer.Option(help="Code page of a file that is not UTF-8, such as cp1250.", rich_help_panel=_PANEL)
]
DateOrder = Annotated[
    read_options.DateOrder | None, typer.Option(help="How to read a date like 01/02/2026.", rich_help_panel=_PANEL)
]
Decimal = Annotated[
    read_options.DecimalMark | None,
    typer.Option(help="The decimal mark in a number like 1,234.", rich_help_panel=_PANEL),
]
Kind = Annotated[
    read_options.SheetKind | None,
    typer.Option(help="What a column headed just quantity holds.", rich_help_panel=_PANEL),
]
