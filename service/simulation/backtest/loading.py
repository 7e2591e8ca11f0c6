"""Tell the kinds of scenario apart: a folder, a sales sheet, the service's own data, or a benchmark file."""

from dataclasses import replace
from pathlib import Path

from schemas.errors import InputError
from schemas.network import Network
from schemas.read_options import ReadOptions, options_for
from schemas.readers.sources import Warn, read_sources
from service.simulation.backtest import own_data
from service.simulation.backtest.dirp import load_dirp
from service.simulation.backtest.scenario import Scenario, load_folder, promotions_in, scenario_of, with_promotions
from service.simulation.offline.own_depot import is_stored, is_url


def load_scenario(
    source: str | Path,
    history_days: int | None,
    options: ReadOptions,
    warn: Warn,
    depot: str | None = None,
    network: Network | None = None,
    promotions: bool = True,
) -> Scenario:
    """`depot` picks one in the service's data. `network` serves for sales that come without any."""
    path = Path(source).expanduser()
    if is_url(str(source)):
        history = own_data.history_at_url(str(source), depot)
    elif is_stored(path):
        history = own_data.stored_history(path, depot)
    else:
        scenario = _from_files(path, history_days, options, warn, network)
        if depot not in (None, scenario.network.depot.id):
            raise InputError(str(path), f"has no depot {depot!r}, only {scenario.network.depot.id}")
        offers = promotions_in(path, options_for(scenario.network, options)) if promotions else []
        return with_promotions(scenario, offers, warn)
    scenario = own_data.scenario_of_history(history, history_days, warn)
    return scenario if promotions else replace(scenario, promotions=())


def _from_files(
    path: Path, history_days: int | None, options: ReadOptions, warn: Warn, network: Network | None
) -> Scenario:
    if path.is_dir():
        return load_folder(path, history_days, options, warn, network)
    if path.exists() and path.suffix.lower() in (".csv", ".xlsx", ".json", ".yaml", ".yml"):
        if network is None:
            raise InputError(str(path), "name the folder that holds network.json and sales.csv, or add --network")
        return scenario_of(
            path.stem, network, read_sources(path, "", options_for(network, options)), history_days, warn
        )
    if history_days is not None and path.exists():
        raise InputError("--history-days", "a benchmark file fixes its own history")
    return load_dirp(path)
