"""A scenario from the service's own data: a data folder, a backup, or a running service."""

import datetime as dt
from pathlib import Path

import numpy as np

from schemas.errors import InputError
from schemas.readers.sources import Warn
from service.core.queries.demand_history import DemandHistory, demand_history
from service.settings import load_settings
from service.simulation.backtest.scenario import Scenario, in_whole_units, require_days_to_play, require_size
from service.simulation.offline.own_depot import chosen_depot, stored_depot

MOST_DAYS_PLAYED = 112  # unless `history_days` leaves more
_ESTIMATES = {
    "unreported": "were not reported, and are the weekday's usual sales",
    "sold_out": "are of shelves that sold out, and were raised to the weekday's usual sales",
    "from_totals": "are shares of longer totals, so demand is smoother than it was",
}


def stored_history(path: Path, depot: str | None) -> DemandHistory:
    network, stored = stored_depot(path, depot)
    return demand_history(network, stored.state)


def history_at_url(url: str, depot: str | None) -> DemandHistory:
    """The token, if one is needed, comes from MILKRUN_TOKEN."""
    from service.web.client import Client

    client = Client(load_settings(url=url))
    return DemandHistory.model_validate(client.demand(chosen_depot(client.depots(), depot, "the service")))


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
