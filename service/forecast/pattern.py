"""The index of a day: its demand relative to the series' level, by phase of the cycle and around holidays."""

import numpy as np

from service.forecast.arrays import Indices, Values, fading, ratio, shrink
from service.forecast.calendar import EVE, HOLIDAY, MORROW, SUNDAY, WEEK, Calendar
from service.forecast.observations import Observations

# A special day is a mix of its own weekday and the one it resembles. Before any is seen: (own, resembled).
_USUAL_MIX = {HOLIDAY: (0.4, 0.6), EVE: (0.7, 0.4), MORROW: (0.8, 0.2)}
_DAYS_FROM_REST = {HOLIDAY: 0, EVE: -1, MORROW: 1}
_PROFILE_HALF_LIFE = 200
_LEAST_INDEX = 0.01


def cycle_profile(observed: Observations, calendar: Calendar, events: Values) -> Values:
    """(cycle, M): the product's profile, then the store's own way, then the series', each as far as the data bear."""
    daily = observed.daily & ~observed.by_totals
    members = calendar.phase_members() * fading(calendar.past, _PROFILE_HALF_LIFE)
    sales = observed.demand * daily / events[: calendar.past]
    days, units, squares = members @ daily, members @ sales, members @ sales**2
    phases = (days > 0).sum(axis=0)
    by_phase = ratio(units, days)
    mean = ratio(by_phase.sum(axis=0), phases)
    # Two days of Poisson-like noise join each series' own, so that a short or constant history is not taken as exact.
    scatter = np.maximum(squares - units * by_phase, 0).sum(axis=0) + 2 * (mean + (0.2 * mean) ** 2)
    noise = ratio(scatter / (np.maximum(days.sum(axis=0) - phases, 0) + 2), mean**2)
    shape = (calendar.cycle, *observed.shape)
    precision = (ratio(days, noise) * (phases > 1)).reshape(shape)
    raw = ratio(by_phase, mean, 1.0).reshape(shape)

    # Stores differ, so no one of them may count as more exact than the differences between them.
    say = precision / (1 + 0.01 * precision)
    profile = 1 + shrink(ratio((say * (raw - 1)).sum(axis=1), say.sum(axis=1)), precision.sum(axis=1))[:, None, :]
    if observed.shape[1] > 1:
        store = ratio((precision * (raw - profile)).sum(axis=2), precision.sum(axis=2))
        profile = profile + shrink(store, precision.sum(axis=2))[:, :, None]
    profile = profile + shrink(raw - profile, precision)
    return np.maximum(profile, _LEAST_INDEX).reshape(calendar.cycle, -1)[:, observed.stand_in].astype(np.float32)


def day_index(
    observed: Observations, calendar: Calendar, profile: Values, events: Values, level: Values | None = None
) -> Values:
    """(past + ahead, M). With `level`, known on the eve of each past day, special days are learnt from their like."""
    index = profile[calendar.phase]
    level = None if level is None else level[:-1] * events[: calendar.past]
    rest_day = SUNDAY if level is None else _rest_day(observed, calendar, profile, level)
    for kind, usual in _USUAL_MIX.items():
        rows = np.flatnonzero(calendar.kind == kind)
        if not len(rows):
            continue
        own = index[rows]
        resembled = profile[_resembled_phase(calendar, rows, kind, rest_day)]
        past = rows[rows < calendar.past]
        if level is None or not len(past):
            index[rows] = usual[0] * own + usual[1] * resembled
            continue
        base = level[past] * observed.daily[past]
        mix, _ = _fit_mix(observed.demand[past], base, own[: len(past)], resembled[: len(past)], usual)
        mixed = np.maximum(mix[0] * own + mix[1] * resembled, _LEAST_INDEX)
        index[rows] = mixed * _own_way(observed.demand[past], base * mixed[: len(past)], observed.shape)
    return index * events


def _resembled_phase(calendar: Calendar, rows: Indices, kind: int, rest_day: int) -> Indices:
    """A holiday resembles the week's day of rest, its eve the day before that. A day of rest stays what it is."""
    own = calendar.phase[rows]
    if calendar.cycle != WEEK:
        return own
    return np.where(own == rest_day, own, (rest_day + _DAYS_FROM_REST[kind]) % WEEK)


def _rest_day(observed: Observations, calendar: Calendar, profile: Values, level: Values) -> int:
    """The weekday that past holidays were most like: Sunday, unless another fits clearly better."""
    rows = np.flatnonzero(calendar.kind[: calendar.past] == HOLIDAY)
    if calendar.cycle != WEEK or len(rows) < 2:
        return SUNDAY
    demand, base, own = observed.demand[rows], level[rows] * observed.daily[rows], profile[calendar.phase[rows]]
    misfit = [_fit_mix(demand, base, own, profile[day], _USUAL_MIX[HOLIDAY])[1] for day in range(WEEK)]
    return int(np.argmin(misfit)) if min(misfit) < 0.8 * misfit[SUNDAY] else SUNDAY


def _fit_mix(
    demand: Values, base: Values, own: Values, resembled: Values, usual: tuple[float, float]
) -> tuple[Values, float]:
    """Least squares for demand = base * (a * own + b * resembled), drawn slightly to the usual mix; and its misfit."""
    # A day counts as one case however many stores saw it, and as less if they sell little.
    weight = (base / (base.sum(axis=1, keepdims=True) + 200)).ravel()
    terms = np.stack([own.ravel(), np.broadcast_to(resembled, own.shape).ravel()]).astype(np.float64)
    target = np.minimum(ratio(demand, base), 50).ravel()
    pull = 0.05
    mix = np.linalg.solve(
        (terms * weight) @ terms.T + pull * np.eye(2), terms @ (weight * target) + pull * np.array(usual)
    )
    return mix, float(weight @ (target - mix @ terms) ** 2)


def _own_way(demand: Values, expected: Values, shape: tuple[int, int]) -> Values:
    """(M,) the factor by which a product, and a store, departs from the depot on such days."""
    demand, expected = (demand * (expected > 0)).reshape(-1, *shape), expected.reshape(-1, *shape)
    factor = np.ones(shape)
    for others in (1, 2):
        sold, due = demand.sum(axis=others), (expected * factor).sum(axis=others)
        excess = ratio(sold.sum(axis=0), due.sum(axis=0), 1.0) - 1
        precision = (due / (1 + 0.04 * due)).sum(axis=0)
        factor = factor * np.expand_dims(1 + shrink(excess, precision), others - 1)
    return factor.ravel()
