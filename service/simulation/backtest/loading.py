"""Tell a scenario's folder from a benchmark file."""

from pathlib import Path

from schemas.errors import InputError
from schemas.readers import ReadOptions
from schemas.readers.sources import Warn
from service.simulation.backtest.dirp import load_dirp
from service.simulation.backtest.scenario import Scenario, load_folder


def load_scenario(path: Path, history_days: int | None, options: ReadOptions, warn: Warn) -> Scenario:
    if path.is_dir():
        return load_folder(path, history_days, options, warn)
    if path.exists() and path.suffix.lower() in (".csv", ".xlsx", ".json", ".yaml", ".yml"):
        raise InputError(str(path), "name the folder that holds network.json and sales.csv")
    if history_days is not None:
        raise InputError("--history-days", "a benchmark file fixes its own history")
    return load_dirp(path)
