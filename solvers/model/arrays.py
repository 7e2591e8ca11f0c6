"""Array types, and the check that every array of a problem goes through."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Paths = NDArray[np.float32]

TOLERANCE = 1e-6


def respread(owner: Any, **shapes: tuple[int, ...]) -> None:
    """Fit a frozen dataclass's arrays to new sizes, after `replace` changed others. Their rows must all be alike."""
    for name, shape in shapes.items():
        values = getattr(owner, name)
        if values.shape != shape:
            row = values.ravel()[:1] if values.size and (values == values.ravel()[0]).all() else values[:1]
            if values.size and (values != row).any():
                raise ValueError(f"{name} has shape {values.shape}, expected {shape}")
            spread = np.broadcast_to(row, shape) if values.size else np.zeros(shape)
            object.__setattr__(owner, name, np.array(spread, dtype=values.dtype))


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
