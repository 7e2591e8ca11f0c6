"""Random numbers from a state that belongs to one search, so that threads repeat exactly."""

import numpy as np

from solvers.kernels import Array, inlined


def new_rng(seed: int, stream: int) -> Array:
    return np.random.SeedSequence([seed % 2**64, stream]).generate_state(1, np.uint64)


@inlined
def uniform(rng: Array) -> float:
    """In [0, 1), by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(rng: Array, bound: int) -> int:
    return int(uniform(rng) * bound)
