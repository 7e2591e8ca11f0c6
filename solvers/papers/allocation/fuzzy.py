"""The fuzzy method (section 3.3.6): Simpson's min-max network grades retailers, and the grades share out supply."""

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.papers.allocation.claims import Claims
from solvers.papers.allocation.importance import by_importance

BOX_SIZE = 0.3  # Simpson's theta: the largest mean side of a hyperbox
SENSITIVITY = 4.0  # his gamma: how fast membership falls outside a box
CLASSES = 3
_TRAINING_SET = 150


def fuzzy(claims: Claims) -> Ints:
    """The classes are thirds by profit on a case. A grade is membership of the top third less that of the bottom."""
    traits = np.column_stack([claims.wanted, claims.variation, claims.stop_cost, claims.holding_cost, claims.margin])
    traits = _normalised(traits)
    profit = claims.margin - claims.holding_cost - claims.stop_cost / claims.wanted
    labels = np.searchsorted(np.sort(profit), profit) * CLASSES // len(profit)
    network = MinMaxNetwork(traits.shape[1])
    for retailer in range(0, len(profit), -(-len(profit) // _TRAINING_SET)):
        network.learn(traits[retailer], int(labels[retailer]))
    grade = network.membership(traits, network.labels.max()) - network.membership(traits, network.labels.min())
    return by_importance(claims, _normalised(grade))


def _normalised(values: Floats) -> Floats:
    spread = np.ptp(values, axis=0)
    scaled: Floats = (values - values.min(axis=0)) / np.where(spread > 0, spread, 1)
    return scaled


class MinMaxNetwork:
    """A classifier of points in the unit cube. Each class is a set of boxes that overlap no other class's."""

    def __init__(self, dimensions: int) -> None:
        self.low, self.high = np.empty((0, dimensions)), np.empty((0, dimensions))
        self.labels = np.empty(0, dtype=np.int64)

    def membership(self, points: Floats, label: int) -> Floats:
        """1 inside a box of the class, and less the further outside."""
        best: Floats = self._in_boxes(points, np.flatnonzero(self.labels == label)).max(axis=1, initial=0.0)
        return best

    def learn(self, point: Floats, label: int) -> None:
        """Expand the best box that may grow to hold the point, or start one; then contract where classes overlap."""
        grown = (np.maximum(self.high, point) - np.minimum(self.low, point)).mean(axis=1)
        able = np.flatnonzero((self.labels == label) & (grown <= BOX_SIZE))
        if able.size:
            box = int(able[self._in_boxes(point[None], able).argmax()])
            self.low[box], self.high[box] = np.minimum(self.low[box], point), np.maximum(self.high[box], point)
        else:
            box = len(self.labels)
            self.low, self.high = np.vstack([self.low, point]), np.vstack([self.high, point])
            self.labels = np.append(self.labels, label)
        for other in np.flatnonzero((self.labels != label) & (self._overlap(box).min(axis=1) >= 0)).tolist():
            self._contract(box, other)

    def _in_boxes(self, points: Floats, boxes: Ints) -> Floats:
        outside = np.maximum(self.low[boxes] - points[:, None], points[:, None] - self.high[boxes]).clip(min=0)
        inside: Floats = 1 - np.minimum(SENSITIVITY * outside, 1).mean(axis=2) / 2
        return inside

    def _overlap(self, box: int) -> Floats:
        """(boxes, dimensions): how far an edge must move to part this box from each; negative where they are apart."""
        return np.minimum(self.high[box] - self.low, self.high - self.low[box])

    def _contract(self, box: int, other: int) -> None:
        """Part two boxes along the dimension in which that takes least. One that both are flat in cannot part them."""
        flat = (self.high[box] == self.low[box]) & (self.high[other] == self.low[other])
        overlap = np.where(flat, np.inf, self._overlap(box)[other])
        side = int(overlap.argmin())
        if not 0 < overlap[side] < np.inf:
            return
        low, high = self.low[:, side], self.high[:, side]
        lower, upper = (box, other) if high[box] - low[other] <= high[other] - low[box] else (other, box)
        if low[upper] < low[lower]:  # the lower box lies within the upper
            low[upper] = high[lower]
        elif high[upper] < high[lower]:
            high[lower] = low[upper]
        else:
            high[lower] = low[upper] = (high[lower] + low[upper]) / 2
