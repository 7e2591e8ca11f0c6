"""Array types, and the check that every array of a problem goes through."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Paths = NDArray[np.float32]

TOLERANCE = 1e-6


def shaped(name: str, values: ArrayLike, shape: tuple[int, ...], dtype: type, *, infinite: bool = False) -> Any:
    """Return `values` spread to `shape`, refusing what is negative, not a number or does not fit."""
    given = np.asarray(values)
    if given.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be numbers")
    if np.isnan(given).any() or (given < 0).any():
        raise ValueError(f"{name} must not be negative or NaN")
    if not infinite and np.isinf(given).any():
        raise ValueError(f"{name} must be finite")
    if dtype is np.int64 and (given != np.round(given)).any():
        raise ValueError(f"{name} must be whole numbers")
    if given.shape == shape:
        return np.ascontiguousarray(given, dtype=dtype)
    try:
        return np.array(np.broadcast_to(given, shape), dtype=dtype, order="C")
    except ValueError:
        raise ValueError(f"{name} has shape {given.shape}, expected {shape}") from None
