"""A small neural network in NumPy: one hidden layer beside a linear one, trained by Adam. Repeatable."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from service.forecast.arrays import Indices, Values

_HIDDEN = 32
_STEPS, _BATCH, _RATE = 300, 512, 0.01
_PENALTY, _PENALTY_FOR_FEW = 0.005, 40  # on squared weights; the second is divided by the independent cases
_HALF_TRUSTED = 1000  # independent cases
_OUTPUT_SCALE = 0.3
_WILDEST_INPUT = 5  # standard deviations

Slope = Callable[[Indices, Values], Values]  # cases and their outputs -> the loss's derivative by each output


@dataclass(frozen=True, eq=False)
class Learner:
    centre: Values
    spread: Values
    weights: list[Values]  # inputs to hidden, hidden to outputs, inputs to outputs
    usual: Values  # the mean answer in training, to which answers are drawn
    trust: float  # by 1 - trust

    def __call__(self, inputs: Values) -> Values:
        """(cases, outputs) for `inputs`, (cases, features)."""
        answers = _forward(self.weights, _standardised(inputs, self.centre, self.spread))[1]
        return self.usual + self.trust * (answers - self.usual)


def train(inputs: Values, outputs: int, slope: Slope, cases: Indices, independent: int) -> Learner:
    """Fit on the rows `cases`, which may repeat. The fewer are `independent`, the nearer its answers stay to 0."""
    random = np.random.default_rng(0)
    centre, spread = inputs.mean(axis=0), inputs.std(axis=0) + np.float32(0.02)
    inputs = _standardised(inputs, centre, spread)
    width = inputs.shape[1]
    first = random.standard_normal((width, _HIDDEN), dtype=np.float32) / np.float32(width**0.5)
    weights = [first, np.zeros((_HIDDEN, outputs), np.float32), np.zeros((width, outputs), np.float32)]
    drifts, sizes = [np.zeros_like(each) for each in weights], [np.zeros_like(each) for each in weights]
    penalty = _PENALTY + _PENALTY_FOR_FEW / independent
    steps = min(_STEPS, 40 + len(cases) // 50)
    for step, batch in enumerate(cases[random.integers(len(cases), size=(steps, min(_BATCH, len(cases))))], start=1):
        given = inputs[batch]
        hidden, answers = _forward(weights, given)
        slopes = slope(batch, answers) / np.float32(len(batch))
        gradients = given.T @ (slopes @ weights[1].T * (hidden > 0)), hidden.T @ slopes, given.T @ slopes
        rate = _RATE * min(1, 2.01 - 2 * step / steps) * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
        for weight, gradient, drift, size in zip(weights, gradients, drifts, sizes, strict=True):
            gradient += penalty * weight
            drift += 0.1 * (gradient - drift)
            size += 0.01 * (gradient**2 - size)
            weight -= rate * drift / (np.sqrt(size) + 1e-8)
    usual = _forward(weights, inputs[:: 1 + len(inputs) // 5000])[1].mean(axis=0)
    return Learner(centre, spread, weights, usual, independent / (independent + _HALF_TRUSTED))


def _standardised(inputs: Values, centre: Values, spread: Values) -> Values:
    """With a column of ones for the intercepts."""
    scaled = np.ones((len(inputs), inputs.shape[1] + 1), dtype=np.float32)
    scaled[:, :-1] = np.clip((inputs - centre) / spread, -_WILDEST_INPUT, _WILDEST_INPUT)
    return scaled


def _forward(weights: list[Values], inputs: Values) -> tuple[Values, Values]:
    hidden = np.maximum(inputs @ weights[0], 0)
    return hidden, (hidden @ weights[1] + inputs @ weights[2]) * np.float32(_OUTPUT_SCALE)
