"""The container of a snapshot.

    magic, format version (2 bytes), CRC-32 of the rest (4), size of the index (8), index, blobs

The index is compressed JSON. It refers to blobs by number, so that what the ledger and the due plans share is stored
once. Figures and statements are already packed, so writing is little more than a copy.
"""

import struct
import zlib
from itertools import accumulate, pairwise
from typing import Any

import orjson

from schemas.errors import InputError

_MAGIC = b"milkrun depot\n"
_HEAD = struct.Struct(f"<{len(_MAGIC)}sHIQ")


def join(version: int, index: dict[str, Any], blobs: list[bytes]) -> bytes:
    packed = zlib.compress(orjson.dumps(index | {"blob_sizes": list(map(len, blobs))}), 1)
    checksum = zlib.crc32(packed)
    for blob in blobs:
        checksum = zlib.crc32(blob, checksum)
    return b"".join([_HEAD.pack(_MAGIC, version, checksum, len(packed)), packed, *blobs])


def split(data: bytes, newest: int) -> tuple[int, dict[str, Any], list[bytes]]:
    """Version, index and blobs. Raises InputError for damage, or a version above `newest`."""
    if len(data) < _HEAD.size or not data.startswith(_MAGIC):
        raise InputError("snapshot", "is not a depot's snapshot")
    _, version, checksum, index_size = _HEAD.unpack_from(data)
    if version > newest:
        raise InputError("snapshot", f"has format {version} and this release reads up to {newest}; upgrade milkrun")
    body = memoryview(data)[_HEAD.size :]
    if zlib.crc32(body) != checksum or index_size > len(body):
        raise InputError("snapshot", "is damaged: its checksum does not match")
    index = orjson.loads(zlib.decompress(body[:index_size]))
    ends = accumulate(index["blob_sizes"], initial=index_size)
    return version, index, [bytes(body[start:end]) for start, end in pairwise(ends)]
