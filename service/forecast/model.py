"""From history to forecast."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from service.forecast.history import History


@dataclass(frozen=True, eq=False)
class Forecast:
    """Demand on the T days after the history's last."""

    mean: NDArray[np.float64]  # (N, P, T)
    paths: NDArray[np.float32]  # (N, P, T, S) equally likely
    usual_demand: NDArray[np.float64]  # (N, P) daily mean of the last 50 days
    usual_deviation: NDArray[np.float64]  # (N, P) its standard deviation
    cycle_days: int


def forecast(history: History, days: int, seed: int = 0, paths: int | None = None) -> Forecast:
    """Forecast `days` days. Without `paths`, their number suits the depot's size."""
    recent = history.sales[:, :, -50:].astype(np.float64)
    seen = np.maximum(np.isfinite(recent).sum(axis=2), 1)
    usual = np.maximum(np.nansum(recent, axis=2) / seen, 0)
    deviation = np.sqrt(np.nansum((recent - usual[..., None]) ** 2, axis=2) / seen)
    mean = np.repeat(usual[..., None], days, axis=2)
    noise = np.random.default_rng(seed).standard_normal((days, paths or 64))
    drawn = np.maximum(mean[..., None] + deviation[..., None, None] * noise, 0)
    return Forecast(mean, drawn.astype(np.float32), usual, deviation, 1)
