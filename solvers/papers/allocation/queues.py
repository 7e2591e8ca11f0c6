"""The traditional methods (sections 3.3.1 to 3.3.5): whole orders in some sequence, or an equal cut for all."""

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.rationing import equal_cuts, whole
from solvers.papers.allocation.claims import Claims


def simple(claims: Claims) -> Ints:
    return _whole_orders(claims, np.zeros(len(claims.wanted)))


def maximum_usage(claims: Claims) -> Ints:
    return _whole_orders(claims, -claims.wanted.astype(np.float64))


def lifo(claims: Claims) -> Ints:
    return _whole_orders(claims, -claims.ordered_at)


def fifo(claims: Claims) -> Ints:
    return _whole_orders(claims, claims.ordered_at)


def equal_priority(claims: Claims) -> Ints:
    return whole(equal_cuts(claims.wanted.astype(np.float64), claims.supply))


def _whole_orders(claims: Claims, turn: Floats) -> Ints:
    """Lowest `turn` first. An order that no longer fits is passed over, to come as close to the supply as can be."""
    granted, left = np.zeros_like(claims.wanted), claims.supply
    for retailer in np.argsort(turn, kind="stable").tolist():
        if claims.wanted[retailer] <= left:
            granted[retailer] = claims.wanted[retailer]
            left -= granted[retailer]
    return granted
