"""A bounded memory of event ids."""

from bisect import bisect_left
from collections import deque
from collections.abc import Collection, Sequence
from hashlib import blake2b
from itertools import repeat

import numpy as np

from service.core.ledger.packing import Column

BATCH = 65_536
BATCHES = 32
WINDOW = BATCH * BATCHES  # an id is remembered for at least this many later ids
_FEW = 16  # up to this many are quicker to handle one by one than as an array
_MOST_LOOSE = 1_024
_BLANK = blake2b(digest_size=8)


def fingerprint(text: str) -> int:
    """63 bits. With a full window, one new id in 4 * 10**12 is mistaken for an old one."""
    hashing = _BLANK.copy()
    hashing.update(text.encode("utf-8", "surrogatepass"))
    return int.from_bytes(hashing.digest()) >> 1


def fingerprints(ids: Sequence[str]) -> Column:
    """For ids, which validation has found to be sound Unicode."""
    hashings = list(map(blake2b.copy, repeat(_BLANK, len(ids))))
    deque(map(blake2b.update, hashings, map(str.encode, ids)), maxlen=0)  # a loop that stays in C
    return (np.frombuffer(b"".join(map(blake2b.digest, hashings)), ">u8") >> 1).astype(np.int64)


class SeenIds:
    """Fingerprints in two sorted arrays, the older with their batch's age: about 9 bytes an id.

    Those that come one by one gather in a set first.
    """

    def __init__(self, batch: int = BATCH, batches: int = BATCHES) -> None:
        self._batch, self._batches = batch, batches
        self._loose: set[int] = set()
        self._newest = self._older = np.empty(0, np.int64)
        self._ages = np.empty(0, np.uint8)

    def found(self, marks: Sequence[int] | Column) -> set[int]:
        """Those of the fingerprints that it has. Many are found sooner if they are sorted."""
        arrays = [array for array in (self._newest, self._older) if len(array)]
        if len(marks) <= _FEW:
            few = list(map(int, marks))
            found = self._loose.intersection(few)
            for view in (array.data for array in arrays):  # bisect reads a memoryview several times faster
                found.update(mark for mark in few if view[bisect_left(view, mark, hi=len(view) - 1)] == mark)
            return found
        wanted, found = np.asarray(marks, np.int64), set()
        for array in (*arrays, _sorted(self._loose)) if self._loose else arrays:
            found.update(wanted[array.take(array.searchsorted(wanted), mode="clip") == wanted].tolist())
        return found

    def __len__(self) -> int:
        return len(self._loose) + len(self._newest) + len(self._older)

    def add(self, marks: Collection[int] | Column) -> None:
        """None of them may be known. An array has to be sorted."""
        if isinstance(marks, np.ndarray):
            self._newest = _merged(self._newest, marks)
        else:
            self._loose.update(marks)
        is_full = len(self._loose) + len(self._newest) >= self._batch
        if is_full or len(self._loose) >= _MOST_LOOSE:
            self._newest, self._loose = self._all_newest(), set()
        if is_full:
            self._age()

    def discard(self, marks: Column) -> None:
        if known := self.found(marks):
            kept = ~np.isin(self._older, gone := _sorted(known))
            self._older, self._ages = self._older[kept], self._ages[kept]
            self._newest, self._loose = self._newest[~np.isin(self._newest, gone)], self._loose - known

    def _age(self) -> None:
        young = self._ages < self._batches - 1
        older, ages = self._older[young], self._ages[young] + np.uint8(1)
        places = older.searchsorted(self._newest)
        self._older, self._ages = np.insert(older, places, self._newest), np.insert(ages, places, 0)
        self._newest = self._newest[:0]

    def _all_newest(self) -> Column:
        return _merged(self._newest, _sorted(self._loose))

    def to_columns(self) -> list[bytes]:
        return [self._all_newest().astype("<i8").tobytes(), self._older.astype("<i8").tobytes(), self._ages.tobytes()]

    @classmethod
    def from_columns(cls, newest: bytes, older: bytes, ages: bytes) -> "SeenIds":
        seen = cls()
        seen._newest, seen._older = (np.frombuffer(column, "<i8").astype(np.int64) for column in (newest, older))
        seen._ages = np.frombuffer(ages, np.uint8)
        return seen


def _sorted(marks: set[int]) -> Column:
    return np.sort(np.fromiter(marks, np.int64, len(marks)))


def _merged(known: Column, new: Column) -> Column:
    return np.insert(known, known.searchsorted(new), new)
