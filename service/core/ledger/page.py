"""The statements of one kind for one day or period, and the figures that follow from them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import DELIVERY, TILL
from service.core.ledger.precedence import newest_reports
from service.core.ledger.statements import (
    FROM_SHEET,
    HELD,
    REPEAT,
    STATEMENT,
    UNTRACED,
    Chunk,
    Mask,
    Rows,
    Settled,
    figures_of,
    flagged,
    slots_of,
)
from service.core.ledger.till_lines import counted_lines

_SMALL_CHUNK = 2_000

Codes = tuple[int, int]  # a retailer's and a product's, as numbers in Spellings


class Verdict(NamedTuple):
    """A page's statements, the settled ones first, with which of them count."""

    rows: Rows
    ids: list[str]
    counted: Mask
    figures: DayFigures
    stand_ins: Rows  # all that a later statement needs to know of them


@dataclass
class Page:
    kind: int
    settled: Settled = field(default_factory=Settled)
    chunks: list[Chunk] = field(default_factory=list)
    held: Counter[Codes] = field(default_factory=Counter)
    repeats: int = 0
    withdrawn: int = 0
    # The newest statements, until they are sealed in a chunk. A writer adds to both.
    open_rows: bytearray = field(default_factory=bytearray)
    open_ids: list[str] = field(default_factory=list)

    @property
    def length(self) -> int:
        return sum(chunk.length for chunk in self.chunks) + len(self.open_ids)

    def rows(self) -> Rows:
        """In order of arrival, as a copy."""
        newest = np.frombuffer(bytes(self.open_rows), STATEMENT)
        parts = [chunk.rows() for chunk in self.chunks]
        return parts[0] if len(parts) == 1 and not len(newest) else np.concatenate([*parts, newest])

    def ids(self) -> list[str]:
        return [name for chunk in self.chunks for name in chunk.ids()] + self.open_ids

    def may_have(self, event_id: str) -> bool:
        return event_id in self.open_ids or any(chunk.may_have(event_id) for chunk in self.chunks)

    def sealed(self) -> list[Chunk]:
        """Its chunks, were the newest statements sealed too."""
        if not self.open_ids:
            return self.chunks
        chunks, rows, ids = list(self.chunks), np.frombuffer(bytes(self.open_rows), STATEMENT), self.open_ids
        if chunks and chunks[-1].length < _SMALL_CHUNK:
            last = chunks.pop()
            rows, ids = np.concatenate([last.rows(), rows]), last.ids() + ids
        return [*chunks, Chunk.of(rows, ids)]

    def seal(self) -> None:
        self.chunks, self.open_rows, self.open_ids = self.sealed(), bytearray(), []

    def rewrite(self, rows: Rows, ids: Sequence[str]) -> None:
        self.chunks, self.open_rows, self.open_ids = [Chunk.of(rows, ids)] if len(rows) else [], bytearray(), []
        waiting = rows[is_held(rows)]
        self.held = Counter(zip(waiting["retailer_code"].tolist(), waiting["product_code"].tolist(), strict=True))
        live = rows["withdrawn"] == 0
        self.repeats, self.withdrawn = int((flagged(rows, REPEAT) & live).sum()), int((~live).sum())

    def figures(self) -> DayFigures:
        """As `judge` gives them, and quicker where no statement has a rival."""
        if not self.length:
            return self.settled.figures
        if not (self.settled.figures.length or self.repeats or self.withdrawn or self.held or self.kind == DELIVERY):
            figures = figures_of(rows := self.rows())
            is_plain = figures.length == len(rows) or (self.kind == TILL and not rows["released"].any())
            if is_plain and not (self.kind == TILL and flagged(rows, FROM_SHEET).any()):
                return figures
        return self.judge().figures

    def judge(self, left_out: Mask | None = None) -> Verdict:
        """Work out the figures, as if the statements in `left_out` had not come."""
        own, settled = self.rows(), self.settled.rows()
        if self.kind == DELIVERY and not self.settled.columns:
            settled["revision"], settled["second"] = settled["second"], 0
        if left_out is not None:
            own["withdrawn"][left_out] = -1
        rows, ids = np.concatenate([settled, own]), [""] * len(settled) + self.ids()
        chosen = np.flatnonzero(self._candidates(rows, ids))
        candidates = stand_ins = rows[chosen]
        if self.kind == TILL:
            chosen, stand_ins = chosen[counted_lines(candidates, [ids[row] for row in chosen.tolist()])], rows[:0]
        elif len(chosen):
            newest, stand_ins = newest_reports(candidates)
            chosen = chosen[newest]
        counted = np.zeros(len(rows), np.bool_)
        counted[chosen] = True
        figures = _by_revision(rows[chosen]) if self.kind == DELIVERY else figures_of(rows[chosen])
        return Verdict(rows, ids, counted, figures, stand_ins)

    def _candidates(self, rows: Rows, ids: list[str]) -> Mask:
        """A repeated id is ignored, but a sheet that is sent again says its figures again."""
        live = (rows["withdrawn"] == 0) & (rows["shelf"] != HELD)
        repeat, from_sheet = flagged(rows, REPEAT), flagged(rows, FROM_SHEET)
        candidates: Mask = live & ~repeat
        again = np.flatnonzero(live & repeat & from_sheet)
        if len(again):
            firsts = {ids[row]: row for row in np.flatnonzero(candidates & from_sheet).tolist()}
            first = np.array([firsts.get(ids[row], -1) for row in again.tolist()])
            candidates[again[first >= 0]] = True
            rows["revision"][again[first >= 0]] = rows["revision"][first[first >= 0]]
            if self.kind == TILL and (first < 0).any():
                _correct_untraced(rows, candidates, again[first < 0])
        return candidates


def _correct_untraced(rows: Rows, candidates: Mask, repeats: np.ndarray) -> None:
    """A sheet that repeats lines of unknown origin is another version of theirs, wherever shelf and time agree."""
    slots = slots_of(rows)
    restated = np.isin(slots, slots[candidates & np.isin(rows["batch"], rows["batch"][repeats])])
    candidates[restated & flagged(rows, UNTRACED)] = False
    candidates[repeats[restated[repeats]]] = True


def _by_revision(counted: Rows) -> DayFigures:
    """Deliveries have no time. In its place stands the revision that they answer, if that is not the first."""
    shelves, places = np.unique(counted["shelf"], return_inverse=True)
    revisions = np.zeros(len(shelves), np.int64)
    np.maximum.at(revisions, places, counted["revision"] * (counted["revision"] > 1))
    return DayFigures.summing(np.column_stack([counted["shelf"], revisions[places], counted["quantity"]]))


def is_held(rows: Rows) -> Mask:
    return np.asarray((rows["shelf"] == HELD) & (rows["withdrawn"] == 0) & ~flagged(rows, REPEAT))
