"""Runs side by side: the table's rows, the MAPPAC ranking and the Pareto front."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from service.simulation.backtest.result import Result
from solvers.papers.ranking import mappac


class Measure(NamedTuple):
    heading: str
    spell: Callable[[Result], str]


MEASURES = (
    Measure("total", lambda run: f"{run.total:,.0f}"),
    Measure("transport", lambda run: f"{run.transport:,.0f}"),
    Measure("holding", lambda run: f"{run.holding:,.0f}"),
    Measure("lost", lambda run: f"{run.lost:,.0f}"),
    Measure("waste", lambda run: f"{run.waste:,.0f}"),
    Measure("fill rate", lambda run: f"{run.fill_rate:.1%}"),
    Measure("stock-outs", lambda run: f"{run.stock_outs:,}"),
    Measure("km", lambda run: f"{run.km:,.0f}"),
    Measure("truck use", lambda run: f"{run.truck_use:.0%}" if run.routes else "-"),
    Measure("volume/km", lambda run: f"{run.volume_per_km:.1f}" if run.routes else "-"),
    Measure("bullwhip", lambda run: "-" if run.bullwhip is None else f"{run.bullwhip:.2f}"),
)

# For MAPPAC: whether more is better, and the default weight.
CRITERIA: dict[str, tuple[bool, float]] = {
    "total": (False, 4),
    "fill_rate": (True, 2),
    "truck_use": (True, 1),
    "volume_per_km": (True, 1),
    "bullwhip": (False, 1),
}


def measures(results: Sequence[Result]) -> list[Measure]:
    """Those worth a column."""
    wasteful = any(run.waste for run in results)
    return [measure for measure in MEASURES if wasteful or measure.heading != "waste"]


def ranks(results: Sequence[Result], weights: dict[str, float] | None = None) -> list[int | None]:
    """MAPPAC rank of each run, 1 the best. Oracles cannot be chosen, so they get none."""
    real = [run for run in results if not run.oracle]
    if not real:
        return [None] * len(results)
    weights = weights or {name: weight for name, (_, weight) in CRITERIA.items()}
    # Shipping nothing is not steadiness.
    worst_bullwhip = max(run.bullwhip or 0 for run in real)
    table = [[worst_bullwhip if (value := getattr(run, name)) is None else value for name in weights] for run in real]
    ranked = iter(mappac(table, [CRITERIA[name][0] for name in weights], list(weights.values())).rank.tolist())
    return [None if run.oracle else next(ranked) for run in results]


def pareto_front(results: Sequence[Result]) -> list[Result]:
    """Runs that no other beats on both transport and inventory cost, by rising transport. Oracles stay out."""
    front: list[Result] = []
    for run in sorted(results, key=lambda run: (run.transport, run.inventory)):
        if not run.oracle and (not front or run.inventory < front[-1].inventory):
            front.append(run)
    return front
