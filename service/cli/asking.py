"""What `report` and `requirements` share: their flags, and the depot that they ask."""

import os
from enum import StrEnum
from typing import Annotated

import typer

from service.cli.flags import HTTP_CLIENT
from service.settings import Settings
from service.simulation.offline.agreement import LocalDepot, ServedDepot

SETTINGS = (*HTTP_CLIENT, "data_dir")


class Layout(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


DepotFlag = Annotated[str | None, typer.Option("--depot", help="Needed if there are several.")]
LayoutFlag = Annotated[Layout, typer.Option("--format", help="A table shows only the main columns.")]


def open_depot(settings: Settings, depot: str | None) -> LocalDepot | ServedDepot:
    """At the URL, or else in the data folder. --data-dir wins over MILKRUN_URL."""
    folder_is_flag = "data_dir" in settings.model_fields_set and "MILKRUN_DATA_DIR" not in os.environ
    if settings.url and not (folder_is_flag and settings.url == os.environ.get("MILKRUN_URL")):
        return ServedDepot(settings, depot)
    return LocalDepot.stored_at(settings.data_dir, depot)
