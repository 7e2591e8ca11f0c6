"""`milkrun lots`."""

import json
import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from schemas.errors import InputError
from schemas.read_options import MAX_FILE_BYTES, ReadOptions
from schemas.tables.table import Column, Row, read_table
from service.cli import sheet_flags
from service.cli.text_table import text_table
from solvers.papers.lots import (
    ItemError,
    Items,
    LotProblem,
    Lots,
    TermError,
    cost_without_vmi,
    solve_exact,
    solve_genetic,
)
from solvers.papers.lots.model import LIMITS

FIGURES = ("demand", "production_rate", "vendor_order_cost", "buyer_order_cost", "unit_cost", "space")
COLUMNS = [Column("product", spellings="product,product id,item,sku"), *(Column(name, "number") for name in FIGURES)]


class Method(StrEnum):
    exact = "exact"
    ga = "ga"


def command(
    file: Annotated[Path, typer.Argument(help=f"CSV or xlsx with the columns product, {', '.join(FIGURES)}.")],
    interest: Annotated[float, typer.Option(help="Holding cost a period, as a share of unit cost.")],
    space: Annotated[float | None, typer.Option(help="Storage space. Default: no limit.")] = None,
    orders: Annotated[float | None, typer.Option(help="Orders a period, all products. Default: no limit.")] = None,
    budget: Annotated[float | None, typer.Option(help="Value of one lot of each product. Default: no limit.")] = None,
    backorder_cost: Annotated[float | None, typer.Option(help="A unit, a period. Default: no backorders.")] = None,
    solver: Annotated[Method, typer.Option(help="ga is the paper's genetic algorithm.")] = Method.exact,
    seed: Annotated[int, typer.Option(min=0, help="For ga.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    encoding: sheet_flags.Encoding = None,
    decimal: sheet_flags.Decimal = None,
) -> None:
    """Size production lots at least cost, within limits on space, orders and budget."""
    rows = _read_rows(file, ReadOptions(encoding=encoding, decimal=decimal))
    given = {"space": space, "orders": orders, "budget": budget, "backorder_cost": backorder_cost}
    try:
        items = Items(*(np.array([float(row.values[name]) for row in rows]) for name in FIGURES))
        problem = LotProblem(items, interest, **{name: value for name, value in given.items() if value is not None})
        lots = solve_exact(problem) if solver is Method.exact else solve_genetic(problem, seed)
        answer = _answer(solver, [row.values["product"] for row in rows], problem, lots)
    except ItemError as error:
        row = rows[error.index]
        raise InputError(f"{file}, line {row.line}", f"product {row.values['product']!r}: {error.cause}") from None
    except TermError as error:
        raise InputError(f"--{error.name.replace('_', '-')}", error.cause) from None
    except ValueError as error:
        raise InputError(str(file), str(error)) from None
    typer.echo(json.dumps(answer) if as_json else _as_text(answer))


def _read_rows(file: Path, options: ReadOptions) -> list[Row]:
    with file.open("rb") as stream:
        data = stream.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(str(file), f"is larger than {MAX_FILE_BYTES // 2**20} MB")
    rows = read_table(data, str(file), COLUMNS, options)
    if not rows:
        raise InputError(str(file), "has a header but no products")
    if _ends_in_totals(rows):
        typer.echo(f"{file}, line {rows.pop().line}: skipped, as it adds up the lines above", err=True)
    first_line: dict[str, int] = {}
    for row in rows:
        name = row.values["product"]
        if first_line.setdefault(name, row.line) != row.line:
            raise InputError(f"{file}, line {row.line}", f"product {name!r} is on line {first_line[name]} too")
    return rows


def _ends_in_totals(rows: list[Row]) -> bool:
    """Demand alone could add up by chance, so the other figures or the label must agree."""
    *products, last = (row.values for row in rows)
    adds_up = {name: math.isclose(sum(row[name] for row in products), last[name]) for name in FIGURES}
    return len(products) > 1 and adds_up["demand"] and (all(adds_up.values()) or "total" in last["product"].lower())


def _answer(solver: Method, names: list[str], problem: LotProblem, lots: Lots) -> dict[str, Any]:
    costs = problem.costs(lots.sizes, lots.backorders)
    orders = problem.items.demand / np.where(lots.sizes > 0, lots.sizes, 1)
    limits = zip(LIMITS, problem.limits.tolist(), problem.usage(lots.sizes).tolist(), strict=True)
    figures = np.column_stack([lots.sizes, lots.backorders, orders, costs]).tolist()
    return {
        "solver": solver.value,
        "cost": lots.cost(problem),
        "cost_without_vmi": cost_without_vmi(problem),
        "shadow_prices": lots.shadow_prices,
        "limits": {name: {"limit": None if math.isinf(limit) else limit, "used": used} for name, limit, used in limits},
        "lots": [
            {"product": name, "lot_size": size, "max_backorder": owed, "orders": count, "cost": cost}
            for name, (size, owed, count, cost) in zip(names, figures, strict=True)
        ],
    }


def _as_text(answer: dict[str, Any]) -> str:
    lots = [[lot["product"], *(f"{figure:,.2f}" for figure in list(lot.values())[1:])] for lot in answer["lots"]]
    prices = answer["shadow_prices"]
    limits = [
        [
            name,
            "none" if limit["limit"] is None else f"{limit['limit']:,.2f}",
            f"{limit['used']:,.2f}",
            f"{prices[name]:.4g}" if prices else "-",
        ]
        for name, limit in answer["limits"].items()
    ]
    cost, apart = answer["cost"], answer["cost_without_vmi"]
    without = "unbounded, as the buyer's orders are free and not limited" if apart is None else f"{apart:,.4f}"
    saving = f"\nSaving: {1 - cost / apart:.1%}" if apart else ""
    return "\n\n".join(
        [
            text_table(["product", "lot size", "max backorder", "orders", "cost"], lots),
            text_table(["limit", "allowed", "used", "shadow price"], limits),
            f"Cost a period with vendor management: {cost:,.4f}\nWithout, the buyer setting lots: {without}{saving}",
        ]
    )
