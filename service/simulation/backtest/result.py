"""What really happened in one run, day by day, and the measures drawn from that."""

import datetime as dt
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from statistics import fmean
from typing import Any

import numpy as np

from service.simulation.backtest.feeds import NIGHTLY

PARTS = ("transport", "standing", "holding", "lost", "waste", "refused")  # of the total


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
    stock_outs: float  # shelves that lost a sale
    km: float
    load: float  # volume
    capacity: float  # of the trucks that drove
    fallback: str | None
    refused: float = 0.0  # the cost of taking goods back
    standing: float = 0.0  # the cost of having the trucks, driven or idle
    full_margin: float = 0.0  # had all that was wanted been sold
    trucks: float = 0.0  # that drove
    owned: float = 0.0  # trucks
    trips: float = 0.0
    breaches: float = 0.0  # shelves that closed under their minimum
    floors: float = 0.0  # shelves that had one
    vehicles: tuple[str, ...] = ()  # of each route

    @property
    def total(self) -> float:
        return float(sum(getattr(self, part) for part in PARTS))


def _mean_day(same_day: Sequence[Day]) -> Day:
    """The routes are the first seed's."""
    figures = [field.name for field in fields(Day) if field.type is float]
    means: dict[str, Any] = {name: fmean(getattr(day, name) for day in same_day) for name in figures}
    return replace(same_day[0], **means, fallback=next((day.fallback for day in same_day if day.fallback), None))


@dataclass(frozen=True)
class Result:
    solver: str  # as it was asked for
    variant: str  # its name, or the swept field and its value, or empty
    oracle: bool  # it was told demand that had not happened yet
    days: tuple[Day, ...]
    seconds: float
    feed: str = NIGHTLY
    totals: tuple[float, ...] = ()  # for each seed; `days` holds their means
    knobs: dict[str, float] | None = None  # the baseline's
    title: str = ""  # what sets it apart from the runs beside it

    @classmethod
    def mean_of(
        cls, plays: Sequence[Sequence[Day]], solver: str, variant: str, oracle: bool, seconds: float, feed: str
    ) -> "Result":
        totals = tuple(round(sum(day.total for day in days), 2) for days in plays)
        return cls(solver, variant, oracle, tuple(map(_mean_day, zip(*plays, strict=True))), seconds, feed, totals)

    @property
    def label(self) -> str:
        feed = "" if self.feed == NIGHTLY else f"{self.feed} feed"
        return self.title or ", ".join(filter(None, (self.solver, feed, self.variant)))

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
    def refused(self) -> float:
        return round(self.sum("refused"), 2)

    @property
    def standing(self) -> float:
        return round(self.sum("standing"), 2)

    @property
    def fleet(self) -> float:
        return self.transport + self.standing

    @property
    def inventory(self) -> float:
        """All that is not the fleet's."""
        return self.holding + self.lost + self.waste + self.refused

    @property
    def total(self) -> float:
        return round(self.fleet + self.inventory, 2)

    @property
    def profit(self) -> float:
        """The margin of what was sold, less every cost paid. Unlike `total`, it compares runs with other demand."""
        return round(self.sum("full_margin") - self.total, 2)

    @property
    def most_trucks(self) -> int:
        return math.ceil(max(day.trucks for day in self.days))

    @property
    def idle_truck_days(self) -> int:
        return round(self.sum("owned") - self.sum("trucks"))

    @property
    def fill_rate(self) -> float:
        return self._per("sold", "wanted", 1.0)

    @property
    def stock_outs(self) -> int:
        return round(self.sum("stock_outs"))

    @property
    def breach_rate(self) -> float | None:
        """The share of the shelf-days with a minimum that closed under it; None without any."""
        return self._per("breaches", "floors") if self.sum("floors") else None

    @property
    def km(self) -> float:
        return self.sum("km")

    @property
    def routes(self) -> int:
        return round(self.sum("trips"))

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
    def unevenness(self) -> float:
        """The standard deviation of a day's volume, over its mean."""
        loads = np.array([day.load for day in self.days])
        return float(loads.std() / loads.mean()) if loads.any() else 0.0

    @property
    def truck_changes(self) -> float:
        """The share of visits made by another truck than the one that called there most."""
        calls: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for day in self.days:
            for vehicle, stops in zip(day.vehicles, day.routes, strict=False):
                for retailer, _ in stops:
                    calls[retailer][vehicle] += 1
        usual = sum(max(trucks.values()) for trucks in calls.values())
        return 1 - usual / sum(trucks.total() for trucks in calls.values()) if calls else 0.0

    @property
    def fallbacks(self) -> list[Day]:
        return [day for day in self.days if day.fallback]

    def summary(self) -> dict[str, Any]:
        return {
            "solver": self.solver,
            **({"variant": self.variant} if self.variant else {}),
            **({"knobs": self.knobs} if self.knobs else {}),
            "feed": self.feed,
            "oracle": self.oracle,
            "days": len(self.days),
            "total": self.total,
            "transport": self.transport,
            "unevenness": round(self.unevenness, 4),
            "truck_changes": round(self.truck_changes, 4),
            "holding": self.holding,
            "lost": self.lost,
            "waste": self.waste,
            "refused": self.refused,
            "standing": self.standing,
            "profit": self.profit,
            "totals": list(self.totals),
            "fill_rate": round(self.fill_rate, 4),
            "stock_outs": self.stock_outs,
            "breaches": round(self.sum("breaches")),
            "breach_rate": None if self.breach_rate is None else round(self.breach_rate, 4),
            "km": round(self.km, 1),
            "routes": self.routes,
            "most_trucks": self.most_trucks,
            "idle_truck_days": self.idle_truck_days,
            "truck_use": round(self.truck_use, 4),
            "volume_per_km": round(self.volume_per_km, 2),
            "bullwhip": None if self.bullwhip is None else round(self.bullwhip, 3),
            "fallbacks": len(self.fallbacks),
            "seconds": round(self.seconds, 1),
        }

    def _per(self, figure: str, base: str, default: float = 0.0) -> float:
        return self.sum(figure) / self.sum(base) if self.sum(base) else default
