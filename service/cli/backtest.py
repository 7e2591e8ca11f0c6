"""`milkrun backtest`."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from schemas.errors import InputError
from schemas.network import load_network
from schemas.readers import ReadOptions
from service.cli.output import warn
from service.cli.sheet_flags import DateOrder, Decimal, Encoding
from service.simulation.backtest import comparison
from service.simulation.backtest.differences import differences, knob_notes, noise_note, summaries
from service.simulation.backtest.dirp import solution_text
from service.simulation.backtest.feeds import FEEDS, NIGHTLY
from service.simulation.backtest.loading import load_scenario
from service.simulation.backtest.parallel import play_all
from service.simulation.backtest.report import render_report
from service.simulation.backtest.result import Result
from service.simulation.backtest.runs import Run, list_runs, planning_settings
from service.simulation.backtest.variants import find_file, read_variants, variant_of_flag

DEFAULT_REPORT = Path("backtest.html")


def command(
    scenario: Annotated[
        str,
        typer.Argument(
            help="The service's data folder, backup or URL; a folder with network.json and sales.csv; or a dirp-*.dat."
        ),
    ],
    solver: Annotated[
        list[str] | None,
        typer.Option(help="NAME or NAME:OPTION=VALUE,...; repeat to compare. Default: the network's."),
    ] = None,
    feed: Annotated[
        list[str] | None,
        typer.Option(help=f"What stores report: {', '.join(FEEDS)}, or all; repeat to compare. Default: nightly."),
    ] = None,
    variant: Annotated[
        list[str] | None,
        typer.Option(help="A what-if beside the network as it is, such as 'a truck fewer: fleet.count=3'; repeatable."),
    ] = None,
    variants: Annotated[Path | None, typer.Option(help="A YAML or JSON file of named variants.")] = None,
    seeds: Annotated[
        int | None, typer.Option(help="Play each run with this many seeds. Default: 3 with variants, else 1.")
    ] = None,
    network: Annotated[Path | None, typer.Option(help="Play the sales on this network file.")] = None,
    depot: Annotated[str | None, typer.Option(help="Which one, if the service has several.")] = None,
    promotions: Annotated[bool, typer.Option(help="Announce the scenario's promotions, 14 days ahead.")] = True,
    time_limit: Annotated[float | None, typer.Option(help="Seconds for each day's plan.")] = None,
    iterations: Annotated[int | None, typer.Option(min=1, help="Replaces the time limit; repeatable.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Of the forecast and the solver.")] = None,
    horizon: Annotated[int | None, typer.Option(min=1, help="Days that each plan looks ahead.")] = None,
    days: Annotated[int | None, typer.Option(min=1, help="Play only this many days.")] = None,
    history_days: Annotated[
        int | None, typer.Option(min=0, help="Days known at the start. The rest are played.")
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", help="Change a network field, such as fleet.capacity=4000.")
    ] = None,
    sweep: Annotated[
        str | None, typer.Option(help="Vary a field: fleet.count=2,3,4 or retailers.shelf=x0.5,x1,x2.")
    ] = None,
    rank_by: Annotated[
        str | None, typer.Option(help="Weights for the MAPPAC rank, such as total=3,fill_rate=1,bullwhip=1.")
    ] = None,
    jobs: Annotated[int, typer.Option(min=1, help="Runs to play at once; at most one a core.")] = 1,
    as_json: Annotated[bool, typer.Option("--json", help="Print one line of JSON for each run.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            help="The HTML report (default without --json: backtest.html). "
            "For a .dat, the routes in the DIMACS layout, unless the name ends in .html."
        ),
    ] = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
) -> None:
    """Replay history day by day through the service's core, and compare solvers, feeds and variants."""
    options = ReadOptions(encoding=encoding, date_order=date_order, decimal=decimal, kind="sales")
    weights, folders, warnings = _weights(rank_by), [Path(), Path(scenario)], []

    def note(message: str) -> None:
        warnings.append(message)
        warn(message)

    named = read_variants(variants, folders) if variants else []
    named += [variant_of_flag(text, folders) for text in variant or ()]
    other = None if network is None else load_network(find_file(network, folders, "--network"))
    loaded = load_scenario(scenario, history_days, options, note, depot, other, promotions)
    runs = list_runs(
        loaded,
        solver or (),
        [*(settings or ()), *planning_settings(time_limit, iterations, seed, horizon)],
        sweep,
        days,
        feeds=feed or (),
        variants=named,
        seeds=seeds,
        network=other,
        warn=note,
    )
    out = out or (None if as_json else DEFAULT_REPORT)
    wants_routes = loaded.terms is not None and out is not None and out.suffix.lower() not in (".html", ".htm")
    _require_writable(out, wants_routes, runs)

    results = comparison.titled(_play(runs, jobs))
    ranks = comparison.ranks(results, weights)
    if as_json:
        for row in summaries(results, weights):
            typer.echo(json.dumps(row))
    else:
        _print_table(results, ranks)
        _print_differences(results)
    for result in results:
        if failed := result.fallbacks:
            typer.echo(
                f"{result.label}: the fallback planned {len(failed)} days; first: {failed[0].fallback}", err=True
            )
    if out is not None:
        text = solution_text(results[0]) if wants_routes else render_report(runs, results, ranks, warnings)
        out.write_text(text, encoding="utf-8")
        typer.echo(f"Wrote {out}", err=True)


def _weights(rank_by: str | None) -> dict[str, float] | None:
    if rank_by is None:
        return None
    weights = {}
    for pair in rank_by.split(","):
        name, _, text = (part.strip() for part in pair.partition("="))
        if name not in comparison.CRITERIA:
            raise InputError("--rank-by", f"unknown criterion {name!r}; choose from {', '.join(comparison.CRITERIA)}")
        try:
            weights[name] = float(text or 1)
        except ValueError:
            weights[name] = math.nan
        if not 0 < weights[name] < 1e9:
            raise InputError("--rank-by", f"the weight of {name} should be a positive number")
    return weights


def _require_writable(out: Path | None, wants_routes: bool, runs: Sequence[Run]) -> None:
    """Before the runs, which may take long."""
    if wants_routes and (len(runs) > 1 or runs[0].seeds > 1 or runs[0].feed != NIGHTLY):
        raise InputError(
            "--out",
            "the DIMACS layout holds one run on the nightly feed; play just that, or name a file ending in .html",
        )
    if out is not None and (out.is_dir() or not out.parent.is_dir()):
        raise InputError(str(out), "should be a file in a folder that exists")


def _play(runs: Sequence[Run], jobs: int) -> list[Result]:
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, refresh_per_second=2, redirect_stdout=False) as progress:
        task = progress.add_task("Days played", total=sum(run.length * run.seeds for run in runs))
        return list(play_all(runs, jobs, lambda days: progress.advance(task, days)))


def _print_table(results: Sequence[Result], ranks: Sequence[int | None]) -> None:
    measures = comparison.measures(results)
    table = Table("run", box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for heading in (*(measure.heading for measure in measures), "rank"):
        table.add_column(heading, justify="right")
    for result, rank in zip(results, ranks, strict=True):
        name = Text(result.label + (" *" if result.oracle else ""))
        table.add_row(name, *(measure.spell(result) for measure in measures), str(rank or "-"))
    # A narrow terminal wraps the lines; it must not cut figures short.
    Console(width=1000).print(table)
    if any(result.oracle for result in results):
        typer.echo("* oracle: told the true demand in advance, so not a solver that can be chosen")


def _print_differences(results: Sequence[Result]) -> None:
    if lines := [f"{each.run.label}: {each.in_words()}" for each in differences(results) if each]:
        typer.echo("\n".join(["", *lines, noise_note(results)]))
    for note in knob_notes(results):
        typer.echo(note)
