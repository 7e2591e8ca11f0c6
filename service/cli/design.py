"""`milkrun design`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from schemas.errors import InputError
from schemas.network import load_network
from schemas.readers import ReadOptions
from service.cli import sheet_flags
from service.cli.text_table import text_table
from service.simulation.backtest.scenario import load_folder, read_demand
from service.simulation.offline.design import describe_design, usual_from_sales, usual_from_shelves
from solvers.model.budget import Budget


def command(
    network: Annotated[Path, typer.Argument(help="A network file, or a folder with network.json and sales.csv.")],
    sales: Annotated[Path | None, typer.Option(help="Daily sales, from which demand rates are taken.")] = None,
    shelf_days: Annotated[float, typer.Option(help="Without sales: the days that a full shelf lasts.")] = 4,
    time_limit: Annotated[float, typer.Option(help="Seconds, at most.")] = 30,
    iterations: Annotated[int | None, typer.Option(min=1, help="Generations; replaces the time limit.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, max=2**32 - 1, help="Default: the network's.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    encoding: sheet_flags.Encoding = None,
    decimal: sheet_flags.Decimal = None,
    date_order: sheet_flags.DateOrder = None,
) -> None:
    """Print a network's partition into stable routes, with each route's interval and the cost a day."""
    if not 1 <= shelf_days <= 3660:
        raise InputError("--shelf-days", "should lie between 1 and 3660")
    try:
        budget = Budget(time_limit, iterations)
    except ValueError as error:
        raise InputError("--time-limit", str(error)) from None
    reading = ReadOptions(encoding=encoding, decimal=decimal, date_order=date_order, kind="sales")
    history = None
    if network.is_dir():
        scenario = load_folder(network, 0, reading)
        chain, history = scenario.network, scenario.demand
    else:
        chain = load_network(network)
    if sales is not None:
        history = read_demand(sales, chain, reading)[1]
    if history is None:
        typer.echo(f"No sales given: taking a full shelf to last {shelf_days:g} days. Use --sales FILE.", err=True)
    usual = usual_from_shelves(chain, shelf_days) if history is None else usual_from_sales(history)
    try:
        design = describe_design(chain, usual, budget, chain.planning.seed if seed is None else seed)
    except ValueError as error:
        raise InputError(str(network), str(error)) from None
    typer.echo(json.dumps(design) if as_json else _as_text(design))


def _as_text(design: dict[str, Any]) -> str:
    regions = [
        [
            str(number),
            region["vehicle_type"],
            str(region["interval_days"]),
            f"{region['distance_km']:,.1f}",
            f"{region['load']:,.0f}",
            f"{region['daily_cost']:,.2f}",
            " ".join(region["retailers"]),
        ]
        for number, region in enumerate(design["regions"], start=1)
    ]
    parts = [text_table(["region", "truck", "every (days)", "km", "load", "cost a day", "stops"], regions, (0, 1, 6))]
    if direct := design["direct"]:
        rows = [
            [d["retailer"], str(d["interval_days"]), f"{d['load']:,.0f}", f"{d['daily_cost']:,.2f}"] for d in direct
        ]
        parts.append(text_table(["direct from the vendor", "every (days)", "load", "cost a day"], rows))
    costs = [[name, f"{cost:,.2f}"] for name, cost in design["daily_cost"].items()]
    costs.append(["lower bound B*, all through the depot", f"{design['lower_bounds']['through_warehouse']:,.2f}"])
    costs.append(["lower bound B**, any strategy", f"{design['lower_bounds']['any_strategy']:,.2f}"])
    parts.append(text_table(["part", "cost a day"], costs))
    return "\n\n".join([*parts, *(f"Warning: {warning}" for warning in design["warnings"])])
