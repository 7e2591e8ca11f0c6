"""A bounded memory of event ids."""

from bisect import bisect_left
from hashlib import blake2b

import numpy as np

BATCH = 65_536
BATCHES = 32
WINDOW = BATCH * BATCHES  # an id is remembered for at least this many later ids
_NEW_HASH, _from_bytes = blake2b(digest_size=8).copy, int.from_bytes  # bound once, as every event needs them


def fingerprint(text: str) -> int:
    """63 bits. With a full window, one new id in 4 * 10**12 is mistaken for an old one."""
    hashing = _NEW_HASH()
    hashing.update(text.encode("utf-8", "surrogatepass"))
    return _from_bytes(hashing.digest()) >> 1


class SeenIds:
    """The newest fingerprints in a set, the rest sorted in an array with their batch's age: about 11 bytes an id."""

    def __init__(self, batch: int = BATCH, batches: int = BATCHES) -> None:
        self._batch, self._batches = batch, batches
        self._newest: set[int] = set()
        self._keep(np.empty(0, np.int64), np.empty(0, np.uint8))

    def __contains__(self, mark: int) -> bool:
        if mark in self._newest:
            return True
        slot = mark >> self._shift
        if not self._taken[slot >> 3] >> (slot & 7) & 1:
            return False
        older = self._older.data  # bisect reads a memoryview several times faster than an array
        place = bisect_left(older, mark)
        return place < len(older) and older[place] == mark

    def __len__(self) -> int:
        return len(self._newest) + len(self._older)

    def add(self, mark: int) -> None:
        self._newest.add(mark)
        if len(self._newest) >= self._batch:
            self._age()

    def _age(self) -> None:
        young = self._ages < self._batches - 1
        older, ages, newest = self._older[young], self._ages[young] + np.uint8(1), self._newest_sorted()
        places = np.searchsorted(older, newest)
        self._keep(np.insert(older, places, newest), np.insert(ages, places, 0))
        self._newest = set()

    def _keep(self, older: np.ndarray, ages: np.ndarray) -> None:
        self._older, self._ages = older, ages
        # A bit for each value of a fingerprint's first bits. Few are set, so most new ids need no search.
        bits = len(older).bit_length() + 3
        self._shift = 63 - bits
        taken = np.zeros(1 << bits, np.bool_)
        taken[older >> self._shift] = True
        self._taken = np.packbits(taken, bitorder="little").tobytes()

    def _newest_sorted(self) -> np.ndarray:
        return np.sort(np.fromiter(self._newest, np.int64, len(self._newest)))

    def to_columns(self) -> list[bytes]:
        return [
            self._newest_sorted().astype("<i8").tobytes(),
            self._older.astype("<i8").tobytes(),
            bytes(self._ages.data),
        ]

    @classmethod
    def from_columns(cls, newest: bytes, older: bytes, ages: bytes) -> "SeenIds":
        seen = cls()
        seen._newest = set(np.frombuffer(newest, "<i8").tolist())
        seen._keep(np.frombuffer(older, "<i8").astype(np.int64), np.frombuffer(ages, np.uint8))
        return seen
