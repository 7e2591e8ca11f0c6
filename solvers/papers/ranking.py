"""MAPPAC (Matarazzo 1986): rank methods on several criteria by comparing them two criteria at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Ranking:
    """One entry per method, in the order given."""

    rank: NDArray[np.int64]
    """1 is best. Methods that tie, or that the method cannot tell apart, share a rank."""
    score: NDArray[np.float64]
    """Mean preference over the other methods, from 0 to 1."""
    preference: NDArray[np.float64]
    """How strongly the row's method is preferred to the column's; the two directions add up to 1."""


def mappac(table: ArrayLike, maximise: Sequence[bool], weights: Sequence[float] | None = None) -> Ranking:
    """Rank the rows (methods) of `table` on its columns (criteria). Weights default to equal."""
    values = np.asarray(table, dtype=float)
    if values.ndim != 2 or values.size == 0 or not np.isfinite(values).all():
        raise ValueError("the table needs a finite value for each method (row) and criterion (column)")
    methods, criteria = values.shape
    importance = np.ones(criteria) if weights is None else np.asarray(weights, dtype=float)
    if len(maximise) != criteria or importance.shape != (criteria,):
        raise ValueError(f"give a direction and a weight for each of the {criteria} criteria")
    if not np.isfinite(importance).all() or (importance < 0).any() or importance.sum() == 0:
        raise ValueError("weights must be finite, not negative and not all zero")

    counted = importance > 0
    merit = _normalised(np.where(maximise, values, -values))[:, counted]
    preference = _preference(merit, importance[counted] / importance.sum())
    score = (preference.sum(axis=1) - 0.5) / (methods - 1) if methods > 1 else np.ones(1)
    return Ranking(_ranks(preference), score, preference)


def _normalised(values: NDArray[np.float64]) -> NDArray[np.float64]:
    spread = np.ptp(values, axis=0)
    return (values - values.min(axis=0)) / np.where(spread > 0, spread, 1.0)


def _preference(merit: NDArray[np.float64], weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """On each pair of criteria, a method's share of the weighted advantages; then the weighted mean over pairs."""
    advantage = (merit[:, None, :] - merit[None, :, :]) * weights
    if len(weights) == 1:
        return (1 + np.sign(advantage[..., 0])) / 2
    first, second = np.triu_indices(len(weights), k=1)
    won = advantage[..., first].clip(min=0) + advantage[..., second].clip(min=0)
    contested = np.abs(advantage[..., first]) + np.abs(advantage[..., second])
    basic = np.divide(won, contested, out=np.full_like(won, 0.5), where=contested > 0)
    return basic @ (weights[first] + weights[second]) / (len(weights) - 1)


def _ranks(preference: NDArray[np.float64]) -> NDArray[np.int64]:
    """One more than the number of methods ahead both when picking the best first and when dropping the worst first."""
    from_top, from_bottom = _picking_order(preference), -_picking_order(preference.T)
    top_gap, bottom_gap = from_top[:, None] - from_top, from_bottom[:, None] - from_bottom
    behind = (top_gap >= 0) & (bottom_gap >= 0) & (top_gap + bottom_gap > 0)
    return 1 + behind.sum(axis=1)


def _picking_order(preference: NDArray[np.float64]) -> NDArray[np.int64]:
    """The round in which each method is the most preferred of those left."""
    picked_in = np.zeros(len(preference), dtype=np.int64)
    left = np.arange(len(preference))
    while left.size:
        total = preference[np.ix_(left, left)].sum(axis=1)
        left = left[total < total.max() - _TIE]
        picked_in[left] += 1
    return picked_in
