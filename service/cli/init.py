"""`milkrun init`: a network from a stores sheet and a products sheet."""

import json
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from schemas.errors import InputError
from schemas.hints import Hints
from schemas.matrix_file import read_matrix
from schemas.network import parse_network
from schemas.network_file import network_text
from schemas.readers import MAX_FILE_BYTES
from schemas.readers.sheets.network.assumptions import MAX_MINUTES, fleet_for, placed_depot
from schemas.readers.sheets.network.network_sheets import Region, StoresSheet, read_regions
from schemas.readers.sheets.network.product_sheet import Assortment, read_products
from schemas.unreadable import UnreadableError
from service.cli import sheet_flags
from service.logs import printable

Sheet = TypeVar("Sheet", Assortment, StoresSheet)

_UNSAFE = r"[^\w.-]"  # in a file's name


def _flag(panel: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel)


def command(
    stores: Annotated[Path, typer.Argument(help="CSV or xlsx with id, lat, lon and shelf sizes.")],
    products: Annotated[Path, typer.Argument(help="CSV or xlsx with id, price, cost, case pack and volume.")],
    out: Annotated[Path | None, typer.Option(help="A .yaml or .json file. Default: JSON on standard output.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace --out if it exists.")] = False,
    depot: Annotated[str | None, _flag("Depot", "Its id. Default: the row whose kind is depot, or main.")] = None,
    depot_at: Annotated[str | None, _flag("Depot", "Where it is. Default: that row's place.", "LAT,LON")] = None,
    timezone: Annotated[str | None, _flag("Depot", "IANA name, such as Europe/Berlin. Default: UTC.")] = None,
    departure: Annotated[str, _flag("Depot", "When trucks leave.", "HH:MM")] = "05:00",
    cutoff: Annotated[str | None, _flag("Depot", "When the clock closes each day. Default: never.", "HH:MM")] = None,
    trucks: Annotated[int | None, _flag("Fleet", "How many. Default: one for every eight stores.")] = None,
    capacity: Annotated[float | None, _flag("Fleet", "A truck's volume. Default: guessed from the shelves.")] = None,
    fixed_cost: Annotated[float, _flag("Fleet", "Cost of sending a truck out.")] = 0,
    cost_per_km: Annotated[float, _flag("Fleet", "Cost of a kilometre.")] = 1,
    max_minutes: Annotated[float, _flag("Fleet", "Longest route, departure to return.")] = MAX_MINUTES,
    matrix: Annotated[Path | None, _flag("Fleet", "Road distances and times. Default: from coordinates.")] = None,
    encoding: sheet_flags.Encoding = None,
    decimal: sheet_flags.Decimal = None,
) -> None:
    """Build a network from a stores sheet and a products sheet. What was read and assumed goes to standard error.

    A column Depot with several values makes a network for each, in a file named after it.
    """
    options = Hints(encoding=encoding, decimal=decimal)
    assortment = _read(products, lambda data: read_products(data, options))
    regions = _chosen(_read(stores, lambda data: read_regions(data, assortment, options)).regions, depot, depot_at)
    paths = [out and _path_for(out, region, len(regions)) for region in regions]
    for path in filter(None, paths):
        if paths.count(path) > 1 or (path.exists() and not force):
            raise InputError(
                str(path),
                "exists already; pass --force to replace it" if path.exists() else "would be two depots' file",
            )
    costs = {"fixed_cost": fixed_cost, "cost_per_km": cost_per_km, "max_minutes": max_minutes}
    hours = {"departure": departure} | ({"cutoff": cutoff} if cutoff else {})
    if timezone is None:
        _assume("times are in UTC", "--timezone")
    travel = read_matrix(matrix, options) if matrix else {"speed_kmh": 50, "detour": 1.3}
    networks: list[dict[str, Any]] = [
        {
            "depot": _depot(region, depot, depot_at) | {"timezone": timezone or "UTC"} | hours,
            "travel": travel,
            "products": list(assortment.products.values()),
            "fleet": [one | costs for one in fleet_for(region, assortment.products, trucks, capacity, _assume)],
            "retailers": region.retailers,
        }
        for region in regions
    ]
    for network in networks:
        parse_network(network, "the network" if len(networks) == 1 else f"depot {network['depot']['id']!r}")
    if out is None:
        typer.echo(json.dumps(networks if len(networks) > 1 else networks[0], indent=1, ensure_ascii=False))
    for network, path in zip(networks, filter(None, paths), strict=False):
        if matrix is not None and encoding is None and decimal is None:
            network["travel"] = {"matrix_file": os.path.relpath(matrix, path.parent)}
        path.write_text(network_text(network, as_yaml=path.suffix.lower() in (".yaml", ".yml")), encoding="utf-8")
        typer.echo(
            f"Wrote {path}: {len(network['retailers'])} retailers, {len(assortment.products)} products.", err=True
        )


def _read(path: Path, reader: Callable[[bytes], Sheet]) -> Sheet:
    try:
        with path.open("rb") as file:
            sheet = reader(file.read(MAX_FILE_BYTES + 1))
    except UnreadableError as error:
        raise error.located(str(path)) from None
    typer.echo(printable(f"read: {path}: {sheet.understood}"), err=True)
    for warning in sheet.warnings:
        typer.echo(f"warning: {path}: {warning}", err=True)
    return sheet


def _chosen(regions: list[Region], name: str | None, position: str | None) -> list[Region]:
    """Of several depots, `--depot` picks one."""
    if len(regions) == 1 or not (name or position):
        return regions
    if chosen := [region for region in regions if region.depot["id"] == name]:
        return chosen
    names = ", ".join(repr(region.depot["id"]) for region in regions[:20])
    raise InputError("--depot", f"should pick one of the sheet's depots: {names}")


def _path_for(out: Path, region: Region, regions: int) -> Path:
    return out if regions == 1 else out.with_stem(f"{out.stem}-{re.sub(_UNSAFE, '_', region.depot['id'])}")


def _assume(what: str, flag: str) -> None:
    typer.echo(f"assumed: {what}; set {flag}", err=True)


def _depot(region: Region, name: str | None, position: str | None) -> dict[str, Any]:
    depot = {"id": "main"} | region.depot | ({"id": name} if name else {})
    if position is not None:
        found = re.fullmatch(r"\s*(-?\d+(?:\.\d+)?)[\s,;]+(-?\d+(?:\.\d+)?)\s*", position)
        if found is None:
            raise InputError("--depot-at", f"should be like 49.80,9.93 (got {position!r})")
        depot |= {"lat": float(found[1]), "lon": float(found[2])}
    return placed_depot(depot, region, _assume)
