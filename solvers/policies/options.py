"""The choices among the policies of Roldan, Basagoiti and Coelho."""

from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin, get_type_hints

from solvers.routing import Router, Selection

Policy = Literal["none", "fixed-quantity", "order-up-to", "reorder-point"]
Loading = Literal["big-orders-first", "lowest-storage-first", "equal-cuts"]


@dataclass(frozen=True)
class Options:
    policy: Policy = "reorder-point"
    quantity_rule: Literal["fraction", "demand"] = "fraction"  # fixed-quantity
    reorder_rule: Literal["fraction", "mean", "service-level", "demand"] = "service-level"  # reorder-point
    fraction: float = 0.5  # of the shelf: the paper's theta for the quantity, its alpha for the reorder point
    service_level: float = 0.95
    loading: Loading = "big-orders-first"
    router: Router = "pyvrp"
    selection: Selection = "tournament"  # of parents, for the `ga` router

    def __post_init__(self) -> None:
        require_choices(self)
        if not 0 <= self.fraction <= 1:
            raise ValueError("fraction must lie between 0 and 1")
        if not 0 < self.service_level < 1:
            raise ValueError("service_level must be above 0 and below 1")


def require_choices(options: Any) -> None:
    """Refuse a dataclass whose `Literal` field holds something else."""
    for name, hint in get_type_hints(type(options)).items():
        if get_origin(hint) is Literal and getattr(options, name) not in get_args(hint):
            raise ValueError(f"{name} must be one of {', '.join(get_args(hint))}")
