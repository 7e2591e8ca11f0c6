"""From history to forecast, in five steps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from service.forecast.arrays import Flags, Values, ratio
from service.forecast.baseline import fit_baseline
from service.forecast.calendar import WEEK, Calendar
from service.forecast.correction import fit_correction
from service.forecast.history import HISTORY_DAYS, History
from service.forecast.neighbours import settle_levels
from service.forecast.observations import Observations, observe
from service.forecast.paths import draw, error_paths, path_count

_USUAL_DAYS = 50
_MOST_CELLS = 8_000_000  # series x days; a larger depot is forecast from a shorter window
_LEAST_WINDOW = 112


@dataclass(frozen=True, eq=False)
class Forecast:
    """Demand on the T days after the history's last."""

    mean: NDArray[np.float64]  # (N, P, T)
    paths: NDArray[np.float32]  # (N, P, T, S) equally likely for each shelf; not a joint draw across shelves
    usual_demand: NDArray[np.float64]  # (N, P) daily mean of the last 50 days
    usual_deviation: NDArray[np.float64]  # (N, P) its standard deviation
    cycle_days: int
    past_mean: NDArray[np.float64]  # (N, P, B) on the history's last B days, whatever they reported
    past_paths: NDArray[np.float32]  # (N, P, B, S) each runs on into the same one of `paths`


def forecast(history: History, days: int, seed: int = 0, paths: int | None = None, back: int = 0) -> Forecast:
    """Forecast `days` days. Without `paths`, their number suits the depot's size."""
    if days < 1 or (paths is not None and paths < 1):
        raise ValueError("a forecast needs at least one day and one path")
    retailers, products, _ = history.sales.shape
    count, random = retailers * products, np.random.default_rng(seed)
    paths = paths or path_count(count)
    shape = (retailers, products, days)
    if not count:
        none, before = np.zeros((*shape, paths), np.float32), np.zeros((*shape[:2], back, paths), np.float32)
        usual = np.zeros(shape[:2])
        return Forecast(np.zeros(shape), none, usual, usual, WEEK, np.zeros(before.shape[:3]), before)

    # 1. What the reports say about demand.
    observed, calendar = observe(
        history, Calendar.of(history.last_day, max(_window(history), back), days, history.holidays)
    )
    # 2. Level x index, young series leaning on their neighbours.
    baseline = fit_baseline(observed, calendar)
    series, ahead = np.arange(count), np.arange(calendar.past, calendar.past + days)[:, None]
    own = baseline.level[-1]
    day_noise = ratio(baseline.noise.by_series * own**baseline.noise.power, own**2, 1.0)
    level, doubt = settle_levels(history, own, observed.seen.sum(axis=0), day_noise)
    noise = baseline.noise.assuming(level, own <= 0)
    # 3. What the latest days, the other shelves and last year add.
    correction = fit_correction(observed, calendar, baseline)
    trading = np.repeat(~observed.closed[calendar.past :], products, axis=1)
    mean = level * baseline.index[calendar.past :] * correction.factor * trading
    deviation = np.sqrt(noise.variance(mean, ahead, series)) * correction.widening
    # 4. Paths.
    mean, deviation = mean.T.astype(np.float32), deviation.T.astype(np.float32)
    errors = error_paths(correction.errors, paths, random)
    certain = _apply_overrides(history, mean, deviation, errors.std(axis=1))
    drawn = draw(mean, deviation, doubt, errors, random)
    drawn[certain] = mean[certain, None]
    before = np.arange(calendar.past - back, calendar.past)
    past_mean = level * baseline.index[before] * np.repeat(~observed.closed[before], products, axis=1)
    past_deviation = np.sqrt(noise.variance(past_mean, before[:, None], series))
    past_paths = draw(past_mean.T, past_deviation.T, doubt, errors[np.arange(back) % days], random)
    # 5. The plain figures that the reorder policies use.
    usual, usual_deviation = _usual(observed, level, np.sqrt(noise.by_series * level**noise.power))
    return Forecast(
        mean.astype(np.float64).reshape(shape),
        drawn.reshape(*shape, paths),
        usual.reshape(shape[:2]),
        usual_deviation.reshape(shape[:2]),
        calendar.cycle,
        past_mean.T.astype(np.float64).reshape(retailers, products, back),
        past_paths.astype(np.float32).reshape(retailers, products, back, paths),
    )


def _window(history: History) -> int:
    """Days to use: those since the first report, within the bounds. Blank days before it change nothing."""
    retailers, products, given = history.sales.shape
    reported = np.flatnonzero(np.isfinite(history.sales).any(axis=(0, 1)))
    since = given - int(reported[0]) if len(reported) else 0
    if history.totals:
        since = max(since, (history.last_day - min(total.first_day for total in history.totals)).days + 1)
    return min(since, HISTORY_DAYS, max(_MOST_CELLS // (retailers * products), _LEAST_WINDOW))


def _apply_overrides(history: History, mean: Values, deviation: Values, error_size: Values) -> Flags:
    """Put the users' word into `mean` and `deviation`, (M, ahead); return the days they call certain."""
    certain = np.zeros(mean.shape, dtype=bool)
    for override in history.overrides:
        day = (override.day - history.last_day).days - 1
        if not 0 <= day < mean.shape[1]:
            continue
        cell = override.retailer * history.sales.shape[1] + override.product, day
        ours = float(mean[cell])
        theirs = (ours if override.quantity is None else override.quantity) * override.factor
        if override.deviation is not None:
            deviation[cell], certain[cell] = override.deviation / max(error_size[day], 0.1), override.deviation == 0
        elif ours >= 1:
            deviation[cell] *= theirs / ours
        else:
            deviation[cell] = np.sqrt(theirs + (0.25 * theirs) ** 2)
        mean[cell] = theirs
    return certain


def _usual(observed: Observations, level: Values, deviation: Values) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Mean and standard deviation of the last 50 days, closed ones as 0; the model's where there is under a week."""
    past = len(observed.demand)
    demand = observed.demand[-_USUAL_DAYS:].astype(np.float64)
    seen = observed.seen[-_USUAL_DAYS:]
    closed = np.repeat(observed.closed[:past][-_USUAL_DAYS:], observed.shape[1], axis=1)
    days = (seen | closed & np.logical_or.accumulate(seen, axis=0)).sum(axis=0)
    mean = ratio(demand.sum(axis=0), days)
    spread = np.sqrt(np.maximum(ratio((demand**2).sum(axis=0), days) - mean**2, 0))
    enough = seen.sum(axis=0) >= 7
    return np.where(enough, mean, level).astype(np.float64), np.where(enough, spread, deviation).astype(np.float64)
