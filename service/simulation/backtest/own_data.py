"""A scenario from the service's own data: a data folder, a backup, or a running service."""

import datetime as dt
from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np

from schemas.errors import InputError
from schemas.readers.sources import Warn
from service.core.queries.demand_history import DemandHistory, demand_history
from service.runtime.archive import Record, read_archive
from service.runtime.depot_fold import DepotFold
from service.runtime.embedded.backup import read_records
from service.runtime.entries import Entry
from service.settings import load_settings
from service.simulation.backtest.scenario import Scenario, in_whole_units, require_days_to_play, require_size

MOST_DAYS_PLAYED = 112  # unless `history_days` leaves more
_ESTIMATES = {
    "unreported": "were not reported, and are the weekday's usual sales",
    "sold_out": "are of shelves that sold out, and were raised to the weekday's usual sales",
    "from_totals": "are shares of longer totals, so demand is smoother than it was",
}


def history_in_folder(folder: Path, depot: str | None) -> DemandHistory:
    """The service may go on running."""
    return _folded(read_records(folder), depot, str(folder))


def history_in_backup(path: Path, depot: str | None) -> DemandHistory:
    return _folded(read_archive(path), depot, str(path))


def history_at_url(url: str, depot: str | None) -> DemandHistory:
    """The token, if one is needed, comes from MILKRUN_TOKEN."""
    from service.web.client import Client

    client = Client(load_settings(url=url))
    return DemandHistory.model_validate(client.demand(_chosen(client.depots(), depot, "the service")))


def scenario_of_history(history: DemandHistory, history_days: int | None, warn: Warn) -> Scenario:
    """Without `history_days`, the last 112 days are played, or half of a shorter history."""
    network = history.network
    name = f"depot {network.depot.id}"
    if history.first_day is None or not history.shelves:
        raise InputError(name, "has no sales yet")
    days = len(history.shelves[0].units)
    require_size(name, days, network)
    rows = {retailer.id: row for row, retailer in enumerate(network.retailers)}
    columns = {product.id: column for column, product in enumerate(network.products)}
    demand = np.full((days, len(rows), len(columns)), np.nan)
    for shelf in history.shelves:
        demand[:, rows[shelf.retailer], columns[shelf.product]] = np.array(shelf.units, dtype=np.float64)
    if history_days is None:
        history_days = max(days - MOST_DAYS_PLAYED, days // 2)
    require_days_to_play(name, days, history_days)
    for kind, share in history.estimated:
        if share:
            warn(f"{name}: {max(share, 0.001):.1%} of the daily figures {_ESTIMATES[kind]}")
    dates = tuple(history.first_day + dt.timedelta(days=day) for day in range(days))
    return Scenario(name, network, dates, in_whole_units(demand), history_days, promotions=tuple(history.promotions))


def _folded(records: Iterable[Record], depot: str | None, place: str) -> DemandHistory:
    folds: dict[str, DepotFold] = {}
    others = set()
    for record in records:
        if not isinstance(record, Entry):
            continue
        if depot not in (None, record.depot):
            others.add(record.depot)
            continue
        if record.depot not in folds:
            folds[record.depot] = DepotFold(record.depot)
        folds[record.depot].apply(record)
    networks = {name: network for name, fold in folds.items() if (network := fold.depot.network) is not None}
    chosen = _chosen({*networks, *others}, depot, place)
    return demand_history(networks[chosen], folds[chosen].depot.state)


def _chosen(depots: Collection[str], depot: str | None, place: str) -> str:
    listed = ", ".join(sorted(depots))
    if not depots:
        raise InputError(place, "has no depot with a network")
    if depot is None and len(depots) > 1:
        raise InputError(place, f"has several depots, so name one with --depot: {listed}")
    if depot is not None and depot not in depots:
        raise InputError(place, f"has no depot {depot!r}, only {listed}")
    return next(iter(depots)) if depot is None else depot
