"""One self-contained HTML page that compares the runs."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from service.simulation.backtest import charts, comparison
from service.simulation.backtest.charts import Axis, Chart
from service.simulation.backtest.differences import Difference, differences, knob_notes, noise_note
from service.simulation.backtest.result import Result
from service.simulation.backtest.runs import Run
from service.simulation.backtest.variants import AS_IS

_COLOURS = ("#0b6bb5", "#c4510a", "#0a7d5a", "#a8437f", "#8a6d00", "#5b4bb7", "#0e7c8c", "#b3261e", "#56616b")
_INK = "#1c2630"


class Entry(NamedTuple):
    number: int
    colour: str
    result: Result
    rank: int | None


def render_report(
    runs: Sequence[Run], results: Sequence[Result], ranks: Sequence[int | None], warnings: Sequence[str] = ()
) -> str:
    entries = [
        Entry(number + 1, _COLOURS[number % len(_COLOURS)], result, rank)
        for number, (result, rank) in enumerate(zip(results, ranks, strict=True))
    ]
    scenario = runs[0].scenario
    by_cost = sorted((result for result in results if not result.oracle), key=lambda result: -result.profit)
    days = [str(k) if scenario.terms else f"{day.date:%d %b}" for k, day in enumerate(results[0].days, 1)]
    environment = Environment(
        loader=PackageLoader("service.simulation.backtest", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    return environment.get_template("report.html").render(
        scenario=scenario,
        planning=scenario.network.planning,
        entries=entries,
        measures=comparison.measures(results),
        by_cost=by_cost,
        same_trade=comparison.same_trade(results),
        lead_is_noise=len(by_cost) > 1 and Difference(by_cost[0], by_cost[1]).within_noise,
        parts=comparison.parts(results),
        differences=differences(results),
        noise_note=noise_note(results),
        knob_notes=knob_notes(results),
        warnings=warnings,
        dearest=max(result.total for result in results) or 1,
        charts=[*_pareto(entries), *_sweep(entries), *_over_time(entries, Axis.naming(days, "day"))],
        frame=charts,
    )


def _pareto(entries: Sequence[Entry]) -> list[Chart]:
    results = [entry.result for entry in entries]
    if len(results) < 2 or not comparison.same_trade(results):
        return []
    chart = Chart(
        "Transport against inventory",
        "The line is the Pareto front: nothing beats these on both."
        + " Oracles are hollow." * any(r.oracle for r in results),
        Axis.spanning(_with_margin([run.fleet for run in results]), "transport"),
        Axis.spanning(_with_margin([run.inventory for run in results]), "all other costs"),
    )
    chart.line([(run.fleet, run.inventory) for run in comparison.pareto_front(results)], _INK, "Pareto front")
    for number, colour, run, _ in entries:
        title = f"{run.label}: transport {run.fleet:,.0f}, inventory {run.inventory:,.0f}"
        chart.dot(run.fleet, run.inventory, colour, str(number), title, hollow=run.oracle)
    return [chart]


def _sweep(entries: Sequence[Entry]) -> list[Chart]:
    variants = list(dict.fromkeys(entry.result.variant for entry in entries))
    if len(variants) < 2 or AS_IS in variants:
        return []
    field = variants[0].partition("=")[0]
    values = Axis.naming([variant.partition("=")[2] for variant in variants], field, margin=0.3)
    totals = Axis.spanning(_with_margin([entry.result.total for entry in entries]), "total cost")
    chart = Chart(f"Total by {field}", "One line for each solver and feed.", values, totals)
    for solver, feed in dict.fromkeys((entry.result.solver, entry.result.feed) for entry in entries):
        own = [entry for entry in entries if (entry.result.solver, entry.result.feed) == (solver, feed)]
        chart.line(list(enumerate(entry.result.total for entry in own)), _INK, solver, dashed=own[0].result.oracle)
        for place, (number, colour, run, _) in enumerate(own):
            chart.dot(place, run.total, colour, str(number), f"{run.label}: {run.total:,.0f}", hollow=run.oracle)
    return [chart]


def _over_time(entries: Sequence[Entry], days: Axis) -> list[Chart]:
    def plot(
        title: str, caption: str, axis: str, unit: str, series: Callable[[Result], list[float]], anchor: float
    ) -> Chart:
        values = [series(entry.result) for entry in entries]
        chart = Chart(title, caption, days, Axis.spanning([anchor, *(v for each in values for v in each)], axis, unit))
        for entry, each in zip(entries, values, strict=True):
            chart.line(list(enumerate(each)), entry.colour, entry.result.label, dashed=entry.result.oracle)
        return chart

    def cost_so_far(run: Result) -> list[float]:
        return list(accumulate(day.total for day in run.days))

    def fill_rates(run: Result) -> list[float]:
        return [100 * day.sold / day.wanted if day.wanted else 100 for day in run.days]

    def shipments(run: Result) -> list[float]:
        return [day.shipped for day in run.days]

    first = entries[0].result

    def gain_so_far(run: Result) -> list[float]:
        both = zip(run.days, first.days, strict=True)
        return list(accumulate(own.full_margin - own.total - other.full_margin + other.total for own, other in both))

    dashes = " Oracles are dashed." * any(entry.result.oracle for entry in entries)
    gain = plot("Gain so far", f'Above 0 is better than "{first.label}".{dashes}', "gain", "", gain_so_far, 0)
    return [
        *([gain] if entries[1:] else []),
        plot("Cost so far", f"All parts together.{dashes}", "cost", "", cost_so_far, 0),
        plot("Fill rate", "The share of each day's demand that was sold.", "sold", "%", fill_rates, 100),
        plot("Shipments", "Swings larger than those of demand make a bullwhip above 1.", "units", "", shipments, 0),
    ]


def _with_margin(costs: Sequence[float]) -> list[float]:
    margin = 0.05 * (max(costs) - min(costs) or max(costs))
    return [max(min(costs) - margin, 0), max(costs) + margin]
