"""From history to forecast, in five steps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from service.forecast.arrays import Indices, Values, ratio
from service.forecast.baseline import fit_baseline
from service.forecast.calendar import WEEK, Calendar
from service.forecast.correction import Correction
from service.forecast.dependence import (
    BY_TOTALS,
    OFFER_SKEW,
    ON_OFFER,
    at_leads,
    correlations,
    correlations_of_totals,
    error_paths,
    kinds,
)
from service.forecast.history import HISTORY_DAYS, History
from service.forecast.neighbours import YOUNG_DAYS, settle_levels
from service.forecast.observations import Observations, observe
from service.forecast.overrides import apply_overrides
from service.forecast.paths import draw, path_count

_USUAL_DAYS = 50
_MOST_CELLS = 8_000_000  # series x days; a larger depot is forecast from a shorter window
_LEAST_WINDOW = 112
_OVERFITTED_DAYS = 2.5
_LONGEST_SILENCE = 56  # days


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
    """Forecast `days` days, and the history's last `back`. Without `paths`, their number suits the depot's size."""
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
    calendar = Calendar.of(history.last_day, max(_window(history), back), days, history.holidays)
    observed, calendar = observe(history, calendar)
    # 2. Level x index, young series leaning on others.
    baseline = fit_baseline(observed, calendar)
    series, rows = np.arange(count), np.arange(calendar.past - back, calendar.past + days)[:, None]
    own = baseline.level[-1]
    day_noise = ratio(baseline.noise.by_series * own**baseline.noise.power, own**2, 1.0)
    days_seen = observed.seen.sum(axis=0)
    level, doubt = settle_levels(history, own, days_seen, day_noise)
    noise = baseline.noise.assuming(level, own <= 0)
    trading = np.repeat(~observed.closed[calendar.past - back :], products, axis=1)
    centre = level * baseline.index[calendar.past - back :] * trading
    deviation = np.hypot(noise.deviation(centre, rows, series), baseline.profile_doubt * level).astype(np.float32)
    # A short history fits its own index too well.
    deviation *= 1 + _OVERFITTED_DAYS / np.maximum(days_seen, YOUNG_DAYS, dtype=np.float32)
    # 3. What the latest days, the other shelves and the offers add, counting from each series' last report.
    correction = Correction(observed, calendar, baseline)
    origins = _origins(observed)
    marginals = correction.marginals(centre, deviation, origins, rows - origins)
    certain = apply_overrides(history, marginals, back)
    # 4. Paths.
    on_offer = np.zeros_like(trading) if observed.offers is None else observed.offers.on[rows[:, 0]]
    kind = np.where(observed.by_totals, BY_TOTALS, kinds(centre[back:].T, on_offer[back:].T))
    levels = np.exp(np.hypot(doubt, baseline.level_doubt)[:, None] * error_paths(np.ones(1), paths, random))
    unknown_profile = ratio((baseline.profile_doubt * level) ** 2, (deviation**2).mean(axis=0))
    drawn = np.empty((count, back + days, paths), dtype=np.float32)
    for each in np.unique(kind).tolist():
        alike = np.flatnonzero(kind == each)
        length = calendar.past + days - origins[alike].min()
        if each == BY_TOTALS:
            correlation = correlations_of_totals(float(np.median(unknown_profile[alike])), calendar.cycle, length)
        else:
            correlation = correlations(correction.errors, each, length)
        errors = error_paths(correlation, paths, random, OFFER_SKEW * (each == ON_OFFER))
        for origin in np.unique(origins[alike]):
            chosen, scores = alike[origins[alike] == origin], at_leads(errors, rows[:, 0] - origin, random)
            drawn[chosen] = draw(marginals, chosen, scores, levels[chosen], observed.whole[chosen])
    drawn[certain.T] = marginals.mean.T[certain.T, None]
    # 5. The plain figures that the reorder policies use.
    usual, usual_deviation = _usual(observed, level, np.sqrt(noise.by_series * level**noise.power))
    mean = marginals.mean.T.astype(np.float64).reshape(retailers, products, -1)
    drawn = drawn.reshape(*mean.shape, paths)
    return Forecast(
        mean=np.ascontiguousarray(mean[:, :, back:]),
        paths=np.ascontiguousarray(drawn[:, :, back:]),
        usual_demand=usual.reshape(shape[:2]),
        usual_deviation=usual_deviation.reshape(shape[:2]),
        cycle_days=calendar.cycle,
        past_mean=mean[:, :, :back],
        past_paths=drawn[:, :, :back],
    )


def _origins(observed: Observations) -> Indices:
    """(M,) the row after each series' last day seen, within the longest silence."""
    latest = observed.seen[::-1][:_LONGEST_SILENCE]
    silence = (np.cumsum(latest, axis=0) == 0).sum(axis=0) * observed.seen.any(axis=0)
    return len(observed.seen) - silence


def _window(history: History) -> int:
    """Days to use: those since the first report, within the bounds. Blank days before it change nothing."""
    retailers, products, given = history.sales.shape
    reported = np.flatnonzero(np.isfinite(history.sales).any(axis=(0, 1)))
    since = given - int(reported[0]) if len(reported) else 0
    if history.totals:
        since = max(since, (history.last_day - min(total.first_day for total in history.totals)).days + 1)
    return min(since, HISTORY_DAYS, max(_MOST_CELLS // (retailers * products), _LEAST_WINDOW))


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
