"""Production lots for the requirements of the depot."""

import math

import numpy as np

from schemas.network import Network, Product
from schemas.plan import Lot, LotAdvice
from schemas.upstream import Production, ProductionItem
from solvers.model.arrays import Floats
from solvers.papers.lots import ItemError, Items, LotProblem, cost_without_vmi, solve_exact


class NoLotAdvice(Exception):
    """The production data and the forecast admit no lots. The message says why."""


def advise_lots(network: Network, production: Production, daily: Floats) -> LotAdvice:
    """`daily` is the (P,) units that the depot must ship on an average day."""
    rates = daily.round(6) * production.period_days
    made = [(p, rate) for p, rate in zip(network.products, rates.tolist(), strict=True) if p.id in production.products]
    for product, rate in made:
        if rate > production.products[product.id].rate:
            raise NoLotAdvice(
                f"product {product.id!r} sells {rate:,.0f} in {production.period_days} days by the forecast, "
                f"and its production rate is {production.products[product.id].rate:,.0f}"
            )
    try:
        columns = np.array([_row(product, production.products[product.id], rate) for product, rate in made])
        model = LotProblem(
            Items(*columns.reshape(-1, 6).T),
            interest=production.interest,
            backorder_cost=production.backorder_cost or math.inf,
            space=production.space or math.inf,
            orders=production.orders or math.inf,
            budget=production.budget or math.inf,
        )
        lots, apart = solve_exact(model), cost_without_vmi(model)
    except ItemError as error:
        raise NoLotAdvice(f"product {made[error.index][0].id!r}: {error.cause}") from None
    except ValueError as error:
        raise NoLotAdvice(str(error)) from None
    return LotAdvice(
        period_days=production.period_days,
        cost=round(lots.cost(model), 2),
        cost_without_vmi=None if apart is None else round(apart, 2),
        shadow_prices={name: float(f"{price:.6g}") for name, price in (lots.shadow_prices or {}).items()},
        lots=[
            Lot(
                product=product.id,
                demand=round(rate, 2),
                lot_size=round(size, 2),
                max_backorder=round(owed, 2),
                cycle_days=round(size / rate * production.period_days, 2) if size else 0,
            )
            for (product, rate), size, owed in zip(made, lots.sizes.tolist(), lots.backorders.tolist(), strict=True)
        ],
    )


def _row(product: Product, item: ProductionItem, demand: float) -> list[float]:
    space = product.volume if item.space is None else item.space
    return [demand, item.rate, item.vendor_order_cost, item.buyer_order_cost, product.cost, space]
