"""A bounded memory of event ids."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from hashlib import blake2b

import numpy as np

BATCH = 65_536
BATCHES = 32
WINDOW = BATCH * BATCHES  # an id is remembered for at least this many later ids
_FEW = 16  # up to this many are quicker to handle one by one than as an array
_NEW_HASH = blake2b(digest_size=8).copy


def fingerprint(text: str) -> int:
    """63 bits. With a full window, one new id in 4 * 10**12 is mistaken for an old one."""
    return int.from_bytes(_digest(text)) >> 1


def fingerprints(texts: Sequence[str]) -> list[int]:
    if len(texts) <= _FEW:
        return list(map(fingerprint, texts))
    marks: list[int] = (np.frombuffer(b"".join(map(_digest, texts)), ">u8") >> 1).tolist()
    return marks


def _digest(text: str) -> bytes:
    hashing = _NEW_HASH()
    hashing.update(text.encode("utf-8", "surrogatepass"))
    return hashing.digest()


class SeenIds:
    """The newest fingerprints in a set, the rest sorted in an array with their batch's age: about 9 bytes an id."""

    def __init__(self, batch: int = BATCH, batches: int = BATCHES) -> None:
        self._batch, self._batches = batch, batches
        self._newest: set[int] = set()
        self._older, self._ages = np.empty(0, np.int64), np.empty(0, np.uint8)

    def found(self, marks: Sequence[int]) -> set[int]:
        """Those of the fingerprints that it has."""
        found = self._newest.intersection(marks)
        if len(self._older) and len(marks) <= _FEW:
            older = self._older.data  # bisect reads a memoryview several times faster than an array
            found.update(mark for mark in marks if older[bisect_left(older, mark, hi=len(older) - 1)] == mark)
        elif len(self._older):
            wanted = np.sort(np.array(marks, np.int64))
            found.update(wanted[self._older.take(self._older.searchsorted(wanted), mode="clip") == wanted].tolist())
        return found

    def __len__(self) -> int:
        return len(self._newest) + len(self._older)

    def add(self, marks: Iterable[int]) -> None:
        self._newest.update(marks)
        if len(self._newest) >= self._batch:
            self._age()

    def discard(self, marks: Sequence[int]) -> None:
        if older := self.found(marks) - self._newest:
            places = self._older.searchsorted(list(older))
            self._older, self._ages = np.delete(self._older, places), np.delete(self._ages, places)
        self._newest.difference_update(marks)

    def _age(self) -> None:
        young = self._ages < self._batches - 1
        older, ages, newest = self._older[young], self._ages[young] + np.uint8(1), self._newest_sorted()
        places = np.searchsorted(older, newest)
        self._older, self._ages = np.insert(older, places, newest), np.insert(ages, places, 0)
        self._newest = set()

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
        seen._older, seen._ages = np.frombuffer(older, "<i8").astype(np.int64), np.frombuffer(ages, np.uint8)
        return seen
