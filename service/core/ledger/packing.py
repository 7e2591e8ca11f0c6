"""Columns of whole numbers as small, immutable bytes."""

import struct
import zlib

import numpy as np
import zstandard
from numpy.typing import NDArray

Column = NDArray[np.int64]
ALL = slice(None)

_HEAD = struct.Struct("<qB")  # common factor, bytes a number (0 if every number is the factor)


def pack(column: Column) -> bytes:
    """Divide out the common factor, use the narrowest type that fits, and compress. All zeros take no bytes."""
    if not column.any():
        return b""
    factor = int(np.gcd.reduce(column))
    reduced = column // factor
    if (reduced == 1).all():
        return _HEAD.pack(factor, 0)
    largest = int(np.abs(reduced).max())
    width = next(width for width in (1, 2, 4, 8) if largest < 1 << (8 * width - 1))
    return _HEAD.pack(factor, width) + zlib.compress(reduced.astype(f"<i{width}").tobytes(), 1)


def unpack(packed: bytes, length: int, chosen: Column | slice = ALL) -> Column:
    factor, width = _HEAD.unpack_from(packed) if packed else (0, 0)
    reduced = np.frombuffer(zlib.decompress(packed[_HEAD.size :]), f"<i{width}") if width else np.ones(length, np.int8)
    column = reduced[chosen].astype(np.int64)
    column *= factor
    return column


def plain_bytes(packed: bytes) -> bytes:
    """The same for equal columns, whichever build of zlib packed them."""
    body = packed[_HEAD.size :]
    return packed[: _HEAD.size] + (zlib.decompress(body) if body else b"") + b"\n"


def compressed(data: bytes) -> bytes:
    """With Zstandard. A copy, since what the library returns keeps a buffer of the input's size."""
    return bytes(memoryview(zstandard.ZstdCompressor(1, write_checksum=True).compress(data)))
