"""What really happened in one run, day by day, and the measures drawn from that."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Day:
    date: dt.date
    routes: tuple[tuple[tuple[str, int], ...], ...]  # each stop's retailer and units
    transport: float
    holding: float  # the depot's included
    depot_holding: float
    lost: float
    waste: float
    wanted: float  # units
    sold: float
    shipped: float
    stock_outs: int  # shelves that lost a sale
    km: float
    load: float  # volume
    capacity: float  # of the trucks that drove
    fallback: str | None

    @property
    def total(self) -> float:
        return self.transport + self.holding + self.lost + self.waste


@dataclass(frozen=True)
class Result:
    solver: str  # as it was asked for
    variant: str  # the swept field and its value, or empty
    oracle: bool  # it was told demand that had not happened yet
    days: tuple[Day, ...]
    seconds: float

    @property
    def label(self) -> str:
        return f"{self.solver}, {self.variant}" if self.variant else self.solver

    def sum(self, figure: str) -> float:
        return float(sum(getattr(day, figure) for day in self.days))

    @property
    def transport(self) -> float:
        return round(self.sum("transport"), 2)

    @property
    def holding(self) -> float:
        return round(self.sum("holding"), 2)

    @property
    def lost(self) -> float:
        return round(self.sum("lost"), 2)

    @property
    def waste(self) -> float:
        return round(self.sum("waste"), 2)

    @property
    def inventory(self) -> float:
        """All that is not transport."""
        return self.holding + self.lost + self.waste

    @property
    def total(self) -> float:
        return round(self.transport + self.inventory, 2)

    @property
    def fill_rate(self) -> float:
        return self._per("sold", "wanted", 1.0)

    @property
    def stock_outs(self) -> int:
        return int(self.sum("stock_outs"))

    @property
    def km(self) -> float:
        return self.sum("km")

    @property
    def routes(self) -> int:
        return sum(len(day.routes) for day in self.days)

    @property
    def truck_use(self) -> float:
        return self._per("load", "capacity")

    @property
    def volume_per_km(self) -> float:
        return self._per("load", "km")

    @property
    def bullwhip(self) -> float | None:
        """Coefficient of variation of daily shipments over that of daily demand; None where either has none."""
        shipped, wanted = np.array([(day.shipped, day.wanted) for day in self.days]).T
        if not shipped.any() or np.ptp(wanted) == 0:
            return None
        return float((shipped.std() / shipped.mean()) / (wanted.std() / wanted.mean()))

    @property
    def fallbacks(self) -> list[Day]:
        return [day for day in self.days if day.fallback]

    def summary(self) -> dict[str, Any]:
        return {
            "solver": self.solver,
            **({"variant": self.variant} if self.variant else {}),
            "oracle": self.oracle,
            "days": len(self.days),
            "total": self.total,
            "transport": self.transport,
            "holding": self.holding,
            "lost": self.lost,
            "waste": self.waste,
            "fill_rate": round(self.fill_rate, 4),
            "stock_outs": self.stock_outs,
            "km": round(self.km, 1),
            "routes": self.routes,
            "truck_use": round(self.truck_use, 4),
            "volume_per_km": round(self.volume_per_km, 2),
            "bullwhip": None if self.bullwhip is None else round(self.bullwhip, 3),
            "fallbacks": len(self.fallbacks),
            "seconds": round(self.seconds, 1),
        }

    def _per(self, figure: str, base: str, default: float = 0.0) -> float:
        return self.sum(figure) / self.sum(base) if self.sum(base) else default
