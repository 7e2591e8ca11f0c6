"""How a shelf's errors on different days hang together, and a few runs of errors that stand for all."""

from statistics import NormalDist

import numpy as np

from service.forecast.arrays import Flags, Indices, Values, ratio
from service.forecast.correction import PastErrors
from service.forecast.noise import USUAL_CORRELATION

SLOW, FAST, ON_OFFER, BY_TOTALS = range(4)
_FAST_UNITS = 8  # a day; below it chance outweighs whatever lasts
OFFER_SKEW = 0.1  # an offer that takes off does so on all its days, which correlation alone does not show
_PRIOR_PAIRS = 400


def kinds(centre: Values, on_offer: Flags) -> Indices:
    """The kind of each forecast, from its (forecasts, days) baseline and offers."""
    fast = np.nan_to_num(centre[:, :7]).max(axis=1, initial=0) >= _FAST_UNITS
    return np.where(on_offer[:, :7].any(axis=1), ON_OFFER, fast)


def correlations(errors: PastErrors, kind: int, days: int) -> Values:
    """(days,) of errors that many days apart, in past forecasts of this kind; a usual figure stands in for few."""
    alike = kinds(errors.centre, errors.on_offer) == kind
    # Runs of many units cost most when they go wrong, and their errors last longest.
    weight = np.nan_to_num(errors.centre[alike, :7]).mean(axis=1, keepdims=True)
    weight = np.sqrt(ratio(weight * len(weight), weight.sum()))
    known, scores = np.isfinite(errors.scores[alike]) * weight, np.nan_to_num(errors.scores[alike]) * weight
    size = ((scores**2).sum() + _PRIOR_PAIRS) / ((known**2).sum() + _PRIOR_PAIRS)
    found = np.ones(days)
    for lag in range(1, days):
        # The plan turns on the first days, whose errors are less alike than those of later ones.
        first, second = slice(0, max(8 - lag, 2)), slice(lag, lag + max(8 - lag, 2))
        if second.stop > scores.shape[1]:
            found[lag] = 0.97 * found[max(lag - 4, 1) : lag].mean()
            continue
        pairs = (known[:, first] * known[:, second]).sum()
        together = (scores[:, first] * scores[:, second]).sum() / size
        found[lag] = max(together + 0.06 * _PRIOR_PAIRS, 0) / (pairs + _PRIOR_PAIRS)
    return found


def correlations_of_totals(unknown: float, cycle: int, days: int) -> Values:
    """(days,) where a share `unknown` of the variance is ignorance of the profile, which cancels over a cycle."""
    lag, unknown = np.arange(days), min(unknown, 0.9)
    profile = np.where(lag % cycle == 0, 1, -1 / max(cycle - 1, 1))
    return (1 - unknown) * np.where(lag == 0, 1, USUAL_CORRELATION) + unknown * profile


def error_paths(correlation: Values, count: int, random: np.random.Generator, skew: float = 0) -> Values:
    """(days, count) normal scores with that correlation by lag. `skew` lengthens the upper tail of their sums.

    They are stratified so that few are enough: on each day, and in the sum from the first day to any other, the
    k-th smallest is close to the mean of the k-th slice of a large sample.
    """
    day = np.arange(len(correlation))
    sizes, axes = np.linalg.eigh(correlation[np.abs(day[:, None] - day)])
    mixing = (axes * np.sqrt(np.maximum(sizes, 1e-3))) @ axes.T
    mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
    slices = _normal_slices(count)
    sum_sizes = np.linalg.norm(np.cumsum(mixing, axis=0), axis=1, keepdims=True)
    paths = mixing @ random.standard_normal((len(day), count))
    bend = skew * np.minimum(day / 3, 1)[:, None]
    sums = sum_sizes * (slices + bend * (slices**2 - (slices**2).mean())) / np.sqrt(1 + 2 * bend**2)
    for _ in range(10):
        order = ranks(np.cumsum(slices[ranks(paths)], axis=0))
        paths = np.diff(np.take_along_axis(sums, order, axis=1), axis=0, prepend=0)
    return paths.astype(np.float32)


def at_leads(errors: Values, leads: Indices, random: np.random.Generator) -> Values:
    """The rows of `errors` for those leads. A day before the first, which was reported, gets unrelated ones."""
    scores = errors[leads % len(errors)]
    scores[leads < 0] = random.permuted(scores[leads < 0], axis=1)
    return scores


def ranks(values: Values) -> Indices:
    """Along the last axis, from 0."""
    return values.argsort(axis=-1).argsort(axis=-1)


def _normal_slices(count: int) -> Values:
    """The means of `count` equally likely slices of the standard normal distribution."""
    normal = NormalDist()
    heights = [0, *(normal.pdf(normal.inv_cdf(edge / count)) for edge in range(1, count)), 0]
    return -count * np.diff(heights)
