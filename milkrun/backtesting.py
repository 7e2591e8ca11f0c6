"""`milkrun.backtest`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from milkrun.inputs import FilePath, NetworkLike, SheetOptions, Table, as_network, read_options, read_tables, warn
from schemas.errors import InputError
from service.errors import ServiceError
from service.simulation.backtest.differences import summaries
from service.simulation.backtest.loading import load_scenario
from service.simulation.backtest.loop import play
from service.simulation.backtest.runs import list_runs, planning_settings
from service.simulation.backtest.scenario import scenario_of, with_promotions
from service.simulation.backtest.variants import find_file, parse_variant, read_variants


def backtest(
    scenario: NetworkLike,
    sales: Table | None = None,
    *,
    solvers: str | Sequence[str] = (),
    feeds: str | Sequence[str] = (),
    variants: Mapping[str, Mapping[str, Any]] | FilePath | None = None,
    seeds: int | None = None,
    network: NetworkLike | None = None,
    depot: str | None = None,
    promotions: Table | bool = True,
    days: int | None = None,
    history_days: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    **options: Unpack[SheetOptions],
) -> list[dict[str, Any]]:
    """Replay history day by day. Returns a row of costs and measures for each solver, feed and variant.

    `scenario` is a network with a table of daily `sales`. Without one, it is the service's data folder, backup or URL
    (with `depot`, if there are several), a scenario's folder, or a dirp-*.dat file. `network` replaces its network.
    `variants` maps names to changes, such as {"a truck fewer": {"fleet.count": 3}}; each is played with `seeds` seeds.
    `promotions` is a table, or whether to announce the scenario's own.
    The first `history_days` are known at the start, and at most `days` are played, each within `time_limit` seconds.
    """
    for name, value, least in (("days", days, 1), ("history_days", history_days, 0)):
        if value is not None and value < least:
            raise InputError(name, f"should be at least {least} (got {value})")
    path = os.fspath(scenario) if isinstance(scenario, str | os.PathLike) else None
    folders = [Path(), Path(path or "").expanduser()]
    if isinstance(network, str | os.PathLike):
        network = find_file(Path(network), folders, "network")
    other = None if network is None else as_network(network)
    if isinstance(variants, str | os.PathLike):
        named = read_variants(Path(variants).expanduser(), folders)
    else:
        named = [parse_variant(name, changes, folders) for name, changes in (variants or {}).items()]
    if sales is not None:
        own = as_network(scenario)
        loaded = scenario_of(own.depot.id, own, read_tables(own, options, sales=sales), history_days, warn)
    elif path is None:
        raise InputError("sales", "is needed with a network")
    else:
        try:
            reading = read_options(options, "sales")
            loaded = load_scenario(path, history_days, reading, warn, depot, other, promotions is True)
        except ServiceError as error:
            raise InputError("", str(error)) from None
    if not isinstance(promotions, bool):
        loaded = with_promotions(loaded, read_tables(loaded.network, options, promotions=promotions), warn)
    runs = list_runs(
        loaded,
        _listed(solvers),
        planning_settings(time_limit, iterations, seed),
        days=days,
        feeds=_listed(feeds),
        variants=named,
        seeds=seeds,
        network=other,
        warn=warn,
    )
    return summaries([play(run) for run in runs])


def _listed(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names
