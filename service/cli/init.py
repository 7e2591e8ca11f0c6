"""`milkrun init`: a network from a stores sheet and a products sheet."""

import json
import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any, TypeVar

import typer
import yaml

from schemas.errors import InputError
from schemas.matrix_file import read_matrix
from schemas.network import parse_network
from schemas.readers import MAX_FILE_BYTES, ReadOptions
from schemas.readers.sheets.network_sheets import Assortment, NetworkSheets, read_chain, read_products
from schemas.unreadable import UnreadableError
from service.cli import sheet_flags

Sheet = TypeVar("Sheet", Assortment, NetworkSheets)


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
    max_minutes: Annotated[float, _flag("Fleet", "Longest route, departure to return.")] = 600,
    matrix: Annotated[Path | None, _flag("Fleet", "Road distances and times. Default: from coordinates.")] = None,
    encoding: sheet_flags.Encoding = None,
    decimal: sheet_flags.Decimal = None,
) -> None:
    """Build a network from a stores sheet and a products sheet. What had to be assumed goes to standard error."""
    if out is not None and out.exists() and not force:
        raise InputError(str(out), "exists already; pass --force to replace it")
    options = ReadOptions(encoding=encoding, decimal=decimal)
    assortment = _read(products, lambda data: read_products(data, options))
    chain = _read(stores, lambda data: read_chain(data, assortment, options))
    costs = {"fixed_cost": fixed_cost, "cost_per_km": cost_per_km, "max_minutes": max_minutes}
    hours = {"departure": departure} | ({"cutoff": cutoff} if cutoff else {})
    network: dict[str, Any] = {
        "depot": _depot(chain, depot, depot_at, timezone) | hours,
        "travel": read_matrix(matrix, options) if matrix else {"speed_kmh": 50, "detour": 1.3},
        "products": list(assortment.products.values()),
        "fleet": [_trucks(chain, assortment, trucks, capacity) | costs],
        "retailers": chain.retailers,
    }
    parse_network(network, "the network")
    if out is None:
        return typer.echo(json.dumps(network, indent=1, ensure_ascii=False))
    if matrix is not None and encoding is None and decimal is None:
        network["travel"] = {"matrix_file": os.path.relpath(matrix, out.parent)}
    _write(network, out)
    return typer.echo(f"Wrote {out}: {len(chain.retailers)} retailers, {len(assortment.products)} products.", err=True)


def _read(path: Path, reader: Callable[[bytes], Sheet]) -> Sheet:
    try:
        with path.open("rb") as file:
            sheet = reader(file.read(MAX_FILE_BYTES + 1))
    except UnreadableError as error:
        raise error.located(str(path)) from None
    for warning in sheet.warnings:
        typer.echo(f"warning: {path}: {warning}", err=True)
    return sheet


def _assume(what: str, flag: str) -> None:
    typer.echo(f"assumed: {what}; set {flag}", err=True)


def _depot(chain: NetworkSheets, name: str | None, position: str | None, timezone: str | None) -> dict[str, Any]:
    depot = {"id": "main"} | chain.depot | ({"id": name} if name else {})
    if position is not None:
        found = re.fullmatch(r"\s*(-?\d+(?:\.\d+)?)[\s,;]+(-?\d+(?:\.\d+)?)\s*", position)
        if found is None:
            raise InputError("--depot-at", f"should be like 49.80,9.93 (got {position!r})")
        depot |= {"lat": float(found[1]), "lon": float(found[2])}
    elif not chain.depot:
        depot |= {axis: round(fmean(retailer[axis] for retailer in chain.retailers), 5) for axis in ("lat", "lon")}
        _assume(f"the depot is amid the stores, at {depot['lat']},{depot['lon']}", "--depot-at")
    if timezone is None:
        _assume("times are in UTC", "--timezone")
    return depot | {"timezone": timezone or "UTC"}


def _trucks(chain: NetworkSheets, assortment: Assortment, count: int | None, capacity: float | None) -> dict[str, Any]:
    if count is None:
        count = math.ceil(len(chain.retailers) / 8)
        _assume(f"the fleet has {count} truck{'s' if count > 1 else ''}", "--trucks")
    if capacity is None:
        volumes = [
            sum(units * assortment.products[product].get("volume", 1) for product, units in retailer["shelf"].items())
            for retailer in chain.retailers
        ]
        capacity = math.ceil(max(1, *volumes, sum(volumes) / 2 / max(count, 1)))
        _assume(f"a truck holds {capacity}, so that the fleet can fill half of all shelves in a day", "--capacity")
    return {"id": "truck", "count": count, "capacity": capacity}


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True  # anchors would surprise whoever edits the file


def _write(network: dict[str, Any], out: Path) -> None:
    if out.suffix.lower() in (".yaml", ".yml"):
        text = yaml.dump(
            network, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=116
        )
    else:
        text = json.dumps(network, indent=1, ensure_ascii=False) + "\n"
    out.write_text(text, encoding="utf-8")
