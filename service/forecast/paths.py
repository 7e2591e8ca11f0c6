"""Equally likely demand paths, shaped like the depot's past errors and stratified so that few are enough."""

from statistics import NormalDist

import numpy as np

from service.forecast.arrays import TINY, Values, ratio

_PRIOR_CASES = 600
_SLOW_MOVER = 3.0  # units a day, under which demand is drawn as whole numbers
_WORST_ERROR = 12.0


def path_count(series: int) -> int:
    return int(np.clip(640_000 // max(series, 1), 24, 200))


def error_paths(errors: Values, count: int, random: np.random.Generator) -> Values:
    """(ahead, count) from past errors, (cases, ahead).

    Each path is a real run of errors, moved so that the sums from the first day to any other have exactly the
    spread of all past runs: the k-th smallest is the mean of their k-th slice.
    """
    runs = np.concatenate([_complete(errors), _prior_runs(errors.shape[1], max(_PRIOR_CASES, count), random)])
    sums = np.cumsum(runs - runs.mean(axis=0), axis=1)
    edges = np.arange(count + 1) * len(sums) // count
    picks = np.argsort(sums[:, min(2, sums.shape[1] - 1)])[random.integers(edges[:-1], edges[1:])]
    slices = np.add.reduceat(np.sort(sums, axis=0), edges[:-1]) / np.diff(edges)[:, None]
    matched = np.take_along_axis(slices, sums[picks].argsort(axis=0).argsort(axis=0), axis=0)
    return np.diff(matched, axis=1, prepend=0).T.astype(np.float32)


def draw(mean: Values, deviation: Values, doubt: Values, errors: Values, random: np.random.Generator) -> Values:
    """(M, ahead, count) around `mean`, (M, ahead). `doubt`, (M,), is the relative uncertainty of a young level."""
    count = errors.shape[1]
    paths = deviation[:, :, None] * errors
    paths += mean[:, :, None]
    np.maximum(paths, 0, out=paths)
    paths *= ratio(mean, paths.mean(axis=2))[:, :, None]
    young = np.flatnonzero(doubt > 0)
    scores = random.permutation([NormalDist().inv_cdf((k + 0.5) / count) for k in range(count)])
    levels = np.exp(doubt[young, None] * scores)
    paths[young] *= (levels / levels.mean(axis=1, keepdims=True))[:, None, :]
    slow = (mean > 0) & (mean.max(axis=1, keepdims=True, initial=0) < _SLOW_MOVER)
    variance = deviation**2 + (doubt[:, None] * mean) ** 2
    # A different offset within the slices for each day keeps rare sales from rounding away on all of them.
    ranks = errors.argsort(axis=1).argsort(axis=1)
    for day, offset in enumerate((0.5 + 0.618 * np.arange(len(errors))) % 1):
        chosen = slow[:, day]
        shares = (ranks[day] + np.clip(offset, 0.05, 0.95)) / count
        paths[chosen, day] = _whole_units(mean[chosen, day], variance[chosen, day], shares)
    return paths


def _complete(errors: Values) -> Values:
    """Fill the days that a run lacks, such as closed ones, from the run that is nearest in mean."""
    known = np.isfinite(errors)
    useful = known[:, 0] & (2 * known.sum(axis=1) >= errors.shape[1])
    errors, known = np.clip(errors[useful], -_WORST_ERROR, _WORST_ERROR), known[useful]
    if not known.any(axis=0).all():
        return errors[:0]
    order = np.argsort(np.nansum(errors, axis=1) / known.sum(axis=1))
    errors, known = errors[order], known[order]
    source = np.maximum.accumulate(np.where(known, np.arange(len(errors))[:, None], known.argmax(axis=0)), axis=0)
    return np.take_along_axis(errors, source, axis=0)


def _prior_runs(ahead: int, cases: int, random: np.random.Generator) -> Values:
    """What stands in for a short history: nearly normal errors, slightly correlated, of uncertain size."""
    runs = 0.97 * random.standard_normal((cases, ahead)) + 0.25 * random.standard_normal((cases, 1))
    return runs * np.exp(0.15 * random.standard_normal((cases, 1)))


def _whole_units(mean: Values, variance: Values, shares: Values) -> Values:
    """(len(mean), len(shares)) quantiles of the negative binomial with that mean and variance, at least Poisson's."""
    mean = mean.astype(np.float64)
    miss = np.clip(1 - mean / np.maximum(variance, TINY), 1e-3, 0.98)
    size = mean * (1 - miss) / miss
    chance = (1 - miss) ** size
    below = chance.copy()
    units = np.zeros((len(mean), len(shares)), dtype=np.float32)
    for k in range(500):
        short = np.flatnonzero(below < shares.max())
        if not len(short):
            break
        units[short] += below[short, None] < shares
        chance *= miss * (size + k) / (k + 1)
        below += chance
    return units
