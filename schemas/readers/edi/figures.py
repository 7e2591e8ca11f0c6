"""The figures of one message. Lines for the same site, item and period add up before they become events."""

from __future__ import annotations

import datetime as dt
import hashlib
import pickle
import zlib
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter

import orjson

FIGURES_A_RUN = 20_000
_HASHES_AT_ONCE = 200_000
_REPEATS_AT_ONCE = 100_000

Key = tuple[str, None, str, str, str | None, dt.date | None, dt.date]
"""Event type, no depot, retailer, product, unit, first day (None for a single day), and last day or instant."""


@dataclass(slots=True)
class Figure:
    quantity: float
    line: int
    retailer_codes: tuple[str, ...] = ()
    product_codes: tuple[str, ...] = ()
    pack: float | None = None  # units in one of the sender's cases
    gross: bool = False  # damaged goods and the like are still in it
    certainty: int = 0  # a counted stock replaces the book's

    def take_in(self, other: Figure) -> None:
        quantity = other.quantity * other.pack / self.pack if self.pack and other.pack else other.quantity
        self.pack = self.pack or other.pack
        if other.certainty == self.certainty:
            self.quantity, self.gross = round(self.quantity + quantity, 9), self.gross or other.gross
        elif other.certainty > self.certainty:
            self.quantity, self.gross, self.certainty = quantity, other.gross, other.certainty
        if other.product_codes != self.product_codes:
            self.product_codes = tuple(dict.fromkeys(self.product_codes + other.product_codes))[:20]


Table = dict[Key, Figure]

_fields_of = attrgetter(*Figure.__slots__)


class _Run:
    """Figures with distinct keys. Packed, they take a tenth of the memory."""

    __slots__ = ("_held", "hashes")

    def __init__(self, table: Table, packed: bool) -> None:
        self.hashes = array("q", sorted(map(hash, table)))
        self._held: Table | bytes = _pack(table) if packed else table

    def table(self) -> Table:
        if isinstance(self._held, dict):
            return self._held
        keys, rows = pickle.loads(zlib.decompress(self._held))  # only ever what `_pack` made in this process
        return {key: Figure(*row) for key, row in zip(keys, rows, strict=True)}

    def replace(self, table: Table) -> None:
        self.hashes = array("q", sorted(map(hash, table)))
        self._held = table if isinstance(self._held, dict) else _pack(table)


def _pack(table: Table) -> bytes:
    return zlib.compress(pickle.dumps((list(table), list(map(_fields_of, table.values())))), 1)


class Figures:
    """Call `add` for every line and then `close`. The figures stay in the order in which each first came."""

    __slots__ = ("_open", "runs")

    def __init__(self) -> None:
        self.runs: list[_Run] = []
        self._open: Table = {}

    def add(self, key: Key, figure: Figure) -> None:
        first = self._open.setdefault(key, figure)
        if first is not figure:
            first.take_in(figure)
        elif len(self._open) >= FIGURES_A_RUN:
            self.runs.append(_Run(self._open, packed=True))
            self._open = {}

    def close(self) -> None:
        self.runs.append(_Run(self._open, packed=False))
        self._open = {}
        _add_up(self.runs, lambda _: True)

    def pack(self) -> None:
        self.runs[-1] = _Run(self.runs[-1].table(), packed=True)

    def __len__(self) -> int:
        return sum(len(run.hashes) for run in self.runs)

    def tables(self) -> Iterator[Table]:
        return (run.table() for run in self.runs)

    def drain(self) -> Iterator[tuple[Key, Figure]]:
        """Hand over every figure, freeing each run for the events that take its place."""
        while self.runs:
            yield from self.runs.pop(0).table().items()

    def edit(self, change: Callable[[Table], Table]) -> None:
        for run in self.runs:
            run.replace(change(run.table()))

    def digest(self, *context: object) -> str:
        """Of the meaning, so that separators, wrapping and encoding make no difference. Stored ids depend on it.

        It hashes the JSON text `[context, keys, quantities]`, piece by piece.
        """
        hashing = hashlib.blake2b(b"[%b,[" % orjson.dumps(context), digest_size=12)
        quantities: list[bytes] = []
        for table in filter(None, self.tables()):
            comma = b"," if quantities else b""
            hashing.update(comma + orjson.dumps(list(table))[1:-1])
            numbers = comma + orjson.dumps([figure.quantity for figure in table.values()])[1:-1]
            quantities.append(numbers if len(self.runs) == 1 else zlib.compress(numbers, 1))
        for piece in chain([b"],["], quantities if len(self.runs) == 1 else map(zlib.decompress, quantities), [b"]]"]):
            hashing.update(piece)
        return hashing.hexdigest()


def add_up(messages: Sequence[Figures], adds: Callable[[Key], bool]) -> list[Figures]:
    """Move a figure that several messages have into the first of them. Returns the messages that changed."""
    changed = _add_up([run for figures in messages for run in figures.runs], adds)
    return [figures for figures in messages if not changed.isdisjoint(figures.runs)]


def _add_up(runs: Sequence[_Run], adds: Callable[[Key], bool]) -> set[_Run]:
    changed: set[_Run] = set()
    for repeated in _repeated_hashes(runs) if len(runs) > 1 else ():
        firsts: dict[Key, tuple[_Run, Figure]] = {}
        grown: dict[_Run, Table] = {}
        for run in (run for run in runs if not repeated.isdisjoint(run.hashes)):
            table = run.table()
            size = len(table)
            for key in [key for key in table if hash(key) in repeated and adds(key)]:
                owner, first = firsts.setdefault(key, (run, table[key]))
                if owner is not run:
                    first.take_in(table.pop(key))
                    grown.setdefault(owner, {})[key] = first
            if len(table) < size:
                run.replace(table)
                changed.add(run)
        for run, totals in grown.items():
            run.replace(run.table() | totals)
        changed.update(grown)
    return changed


def _repeated_hashes(runs: Sequence[_Run]) -> Iterator[set[int]]:
    """Hashes that come more than once, sought in one slice of their range at a time to bound the memory."""
    slices = sum(len(run.hashes) for run in runs) // _HASHES_AT_ONCE + 1
    width = 2**64 // slices + 1
    repeated: set[int] = set()
    for low in range(-(2**63), 2**63, width):
        seen: set[int] = set()
        for run in runs:
            hashes = run.hashes[bisect_left(run.hashes, low) : bisect_left(run.hashes, low + width)]
            repeated |= seen.intersection(hashes)
            seen.update(hashes)
        if len(repeated) >= _REPEATS_AT_ONCE:
            yield repeated
            repeated = set()
    if repeated:
        yield repeated
