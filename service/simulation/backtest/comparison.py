"""Runs side by side: the table's rows, the MAPPAC ranking and the Pareto front."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from service.simulation.backtest.result import PARTS, Result
from solvers.papers.ranking import mappac


class Measure(NamedTuple):
    heading: str
    spell: Callable[[Result], str]


MEASURES = (
    Measure("total", lambda run: f"{run.total:,.0f}"),
    Measure("transport", lambda run: f"{run.transport:,.0f}"),
    Measure("standing", lambda run: f"{run.standing:,.0f}"),
    Measure("holding", lambda run: f"{run.holding:,.0f}"),
    Measure("lost", lambda run: f"{run.lost:,.0f}"),
    Measure("waste", lambda run: f"{run.waste:,.0f}"),
    Measure("refused", lambda run: f"{run.refused:,.0f}"),
    Measure("profit", lambda run: f"{run.profit:,.0f}"),
    Measure("fill rate", lambda run: f"{run.fill_rate:.1%}"),
    Measure("stock-outs", lambda run: f"{run.stock_outs:,}"),
    Measure("under minimum", lambda run: "-" if run.breach_rate is None else f"{run.breach_rate:.1%}"),
    Measure("km", lambda run: f"{run.km:,.0f}"),
    Measure("most trucks", lambda run: f"{run.most_trucks}"),
    Measure("idle truck-days", lambda run: f"{run.idle_truck_days:,}"),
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


def titled(results: Sequence[Result]) -> list[Result]:
    """Each labelled by what differs among them: its solver, feed or variant."""
    words = [(run.solver, f"{run.feed} feed", run.variant) for run in results]
    differs = [len(set(column)) > 1 for column in zip(*words, strict=True)]
    return [replace(run, title=", ".join(compress(own, differs))) for run, own in zip(results, words, strict=True)]


def measures(results: Sequence[Result]) -> list[Measure]:
    """Those worth a column."""
    shown = {part: part in parts(results) for part in PARTS} | {"profit": not same_trade(results)}
    shown |= dict.fromkeys(("most trucks", "idle truck-days"), len({run.sum("owned") for run in results}) > 1)
    shown["under minimum"] = any(run.breach_rate is not None for run in results)
    return [measure for measure in MEASURES if shown.get(measure.heading, True)]


def parts(results: Sequence[Result]) -> list[str]:
    """The parts of the total that are worth showing."""
    always = ("transport", "holding", "lost")
    return [part for part in PARTS if part in always or any(getattr(run, part) for run in results)]


def same_trade(results: Sequence[Result]) -> bool:
    """Whether all had the same margin to earn, so that the lowest total is the best."""
    return all(math.isclose(run.sum("full_margin"), results[0].sum("full_margin")) for run in results)


def ranks(results: Sequence[Result], weights: dict[str, float] | None = None) -> list[int | None]:
    """MAPPAC rank of each run, 1 the best. Oracles cannot be chosen, so they get none."""
    real = [run for run in results if not run.oracle]
    if not real:
        return [None] * len(results)
    weights = weights or {name: weight for name, (_, weight) in CRITERIA.items()}
    # Shipping nothing is not steadiness.
    worst_bullwhip = max(run.bullwhip or 0 for run in real)

    def figure(run: Result, name: str) -> float:
        # More stores cost more, which is no fault.
        value = -run.profit if name == "total" and not same_trade(real) else getattr(run, name)
        return worst_bullwhip if value is None else value

    table = [[figure(run, name) for name in weights] for run in real]
    ranked = iter(mappac(table, [CRITERIA[name][0] for name in weights], list(weights.values())).rank.tolist())
    return [None if run.oracle else next(ranked) for run in results]


def pareto_front(results: Sequence[Result]) -> list[Result]:
    """Runs that no other beats on both transport and inventory cost, by rising transport. Oracles stay out."""
    front: list[Result] = []
    for run in sorted(results, key=lambda run: (run.fleet, run.inventory)):
        if not run.oracle and (not front or run.inventory < front[-1].inventory):
            front.append(run)
    return front
