"""From the importance of each retailer to the cases that it gets."""

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.rationing import whole
from solvers.papers.allocation.claims import Claims


def by_importance(claims: Claims, importance: Floats) -> Ints:
    """Hand out all of the supply, filling orders in proportion to importance and none beyond the full.

    Each row of `importance` is one allocation. A retailer of no importance gets only what nobody else can take.
    """
    weight = np.maximum(importance, 1e-6)
    turn = np.argsort(-weight, axis=-1, kind="stable")
    wanted = claims.wanted[turn]
    weighted = wanted * np.take_along_axis(weight, turn, axis=-1)
    # With the k most important full, the others share the rest at some rate; the true k gives the highest rate.
    left = claims.supply - (wanted.cumsum(axis=-1) - wanted)
    rate = (left / weighted[..., ::-1].cumsum(axis=-1)[..., ::-1]).max(axis=-1, keepdims=True)
    return whole(np.minimum(rate * weight, 1) * claims.wanted)
