"""Columns of whole numbers as small, immutable bytes."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

Column = NDArray[np.int64]

_HEAD = struct.Struct("<qB")  # common factor, bytes a number


def pack(column: Column) -> bytes:
    """Divide out the common factor, use the narrowest type that fits, and compress. All zeros take no bytes."""
    if not column.any():
        return b""
    factor = int(np.gcd.reduce(column))
    reduced = column // factor
    largest = int(np.abs(reduced).max())
    width = next(width for width in (1, 2, 4, 8) if largest < 1 << (8 * width - 1))
    return _HEAD.pack(factor, width) + zlib.compress(reduced.astype(f"<i{width}").tobytes(), 1)


def unpack(packed: bytes, length: int) -> Column:
    if not packed:
        return np.zeros(length, dtype=np.int64)
    factor, width = _HEAD.unpack_from(packed)
    return np.frombuffer(zlib.decompress(packed[_HEAD.size :]), dtype=f"<i{width}").astype(np.int64) * factor
