"""The economic production quantity model with backorders: the paper's equations (5) and (6)."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from solvers.model.arrays import Flags, Floats

LIMITS = ("space", "orders", "budget")
SMALLEST, LARGEST = 1e-9, 1e15  # of any figure that is not zero; products of such figures cannot overflow


class ItemError(ValueError):
    """A product that cannot be planned, with its position in `Items`."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(f"product {index + 1}: {cause}")
        self.index, self.cause = index, cause


class TermError(ValueError):
    """A rate or limit of `LotProblem` that is out of range."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"{name} {cause}")
        self.name, self.cause = name, cause


def refuse(where: Flags, cause: str) -> None:
    if where.any():
        raise ItemError(int(where.argmax()), cause)


@dataclass(frozen=True, eq=False)
class Items:
    """One entry a product. Rates are per period."""

    demand: Floats
    production_rate: Floats
    vendor_order_cost: Floats
    buyer_order_cost: Floats
    unit_cost: Floats
    space: Floats

    def __post_init__(self) -> None:
        for field in fields(self):
            values = getattr(self, field.name)
            if values.ndim != 1 or values.shape != self.demand.shape:
                raise ValueError(f"{field.name} must have one entry for each product")
            in_range = (values == 0) | ((values >= SMALLEST) & (values <= LARGEST))
            refuse(~in_range, f"{field.name} must be 0 or lie between {SMALLEST:g} and {LARGEST:g}")
        refuse(self.production_rate < self.demand, "production_rate is below demand")

    def only(self, chosen: Flags) -> "Items":
        return Items(*(getattr(self, field.name)[chosen] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class LotProblem:
    """An infinite limit is no limit, and an infinite `backorder_cost` forbids backorders."""

    items: Items
    interest: float  # holding cost a period, as a share of the unit cost
    backorder_cost: float = math.inf  # a unit, a period
    space: float = math.inf
    orders: float = math.inf
    budget: float = math.inf

    def __post_init__(self) -> None:
        for name in ("interest", "backorder_cost", *LIMITS):
            value = getattr(self, name)
            if not (SMALLEST <= value <= LARGEST or (value == math.inf and name != "interest")):
                raise TermError(name, f"must lie between {SMALLEST:g} and {LARGEST:g}, not {value:g}")

    @property
    def limits(self) -> Floats:
        return np.array([self.space, self.orders, self.budget])

    @cached_property
    def idle_share(self) -> Floats:
        """The paper's rho: the share of a cycle without production, and so of a lot that ever lies in stock."""
        return 1 - self.items.demand / np.maximum(self.items.production_rate, SMALLEST)

    @cached_property
    def holding_cost(self) -> Floats:
        return self.interest * self.items.unit_cost

    def best_backorders(self, sizes: Floats) -> Floats:
        return self.idle_share * sizes * self.holding_cost / (self.holding_cost + self.backorder_cost)

    def costs(self, sizes: Floats, backorders: Floats) -> Floats:
        """Each product's term of equation (5). Leading axes may hold several solutions."""
        items = self.items
        swing = self.idle_share * sizes
        ordering = _ratio(items.demand * (items.vendor_order_cost + items.buyer_order_cost), sizes)
        holding = _ratio(self.holding_cost * (swing - backorders) ** 2, 2 * swing)
        if math.isinf(self.backorder_cost):
            return ordering + holding
        return ordering + holding + _ratio(self.backorder_cost * backorders**2, 2 * swing)

    def usage(self, sizes: Floats) -> Floats:
        """How much of each of LIMITS the lots take, along the last axis."""
        items = self.items
        orders = _ratio(items.demand, sizes).sum(axis=-1)
        return np.stack([sizes @ (self.idle_share * items.space), orders, sizes @ items.unit_cost], axis=-1)


@dataclass(frozen=True, eq=False)
class Lots:
    sizes: Floats
    backorders: Floats  # the most that is owed in a cycle
    shadow_prices: dict[str, float] | None = None  # cost saved a period by one more unit of each limit

    def cost(self, problem: LotProblem) -> float:
        return float(problem.costs(self.sizes, self.backorders).sum())


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """Division in which nothing over nothing is nothing."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(top == 0, 0.0, top / bottom)
