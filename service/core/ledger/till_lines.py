"""Which of a day's till lines count. They add up, except where a later sheet is another version of an earlier one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import CLOSING, NOON, PRODUCT_BITS
from service.core.ledger.statements import FROM_SHEET, UNTRACED, Mask, Rows, flagged, slots_of


class _Line(NamedTuple):
    row: int
    shelf: int
    second: int
    slot: int
    quantity: int


class _Sheet:
    """One batch's lines for one day and till. `standing` loses those that later sheets replace."""

    def __init__(self, name: int, lines: list[_Line]) -> None:
        self.name, self.lines = name, lines
        self.standing = _grouped(lines, PRODUCT_BITS)
        self.slots = {line.slot for line in lines}
        self.content = hash(tuple(sorted(line[3:] for line in lines)))


def counted_lines(rows: Rows, ids: Sequence[str]) -> Mask:
    counted = ~_corrected_while_held(rows)
    from_sheets = np.flatnonzero(flagged(rows, FROM_SHEET) & counted)
    if len(np.unique(rows["batch"][from_sheets])) > 1:
        for part in np.unique(rows["part"][from_sheets]):
            chosen = from_sheets[rows["part"][from_sheets] == part]
            counted[chosen[_replaced(rows[chosen])]] = False
    # One id is one line, even where an alias has come to mean another shelf.
    chosen = from_sheets[counted[from_sheets]]
    parts = rows["part"][chosen].tolist()
    newest = {(ids[row], part): row for row, part in zip(chosen.tolist(), parts, strict=True)}
    counted[chosen] = False
    counted[list(newest.values())] = True
    return counted


def _corrected_while_held(rows: Rows) -> Mask:
    """Lines that were sent again, under a code that was known, while they waited for theirs."""
    corrected = np.zeros(len(rows), np.bool_)
    was_held = (rows["released"] > 0) & ~flagged(rows, UNTRACED)
    if was_held.any():
        slots, rivals = slots_of(rows), defaultdict(list)
        for row in np.flatnonzero(np.isin(slots, slots[was_held])):
            rivals[slots[row]].append(rows[row])
        for row in np.flatnonzero(was_held):
            corrected[row] = any(_sends_again(rows[row], other) for other in rivals[slots[row]])
    return corrected


def _sends_again(held: np.void, other: np.void) -> bool:
    return bool(
        held["position"] < other["position"] < held["released"]
        and held["part"] == other["part"]
        and (held["retailer_code"], held["product_code"]) != (other["retailer_code"], other["product_code"])
        and not 0 < held["batch"] == other["batch"]
    )


def _replaced(rows: Rows) -> list[int]:
    """Of the lines of several sheets, those that a later sheet replaces."""
    slots, batches = slots_of(rows), rows["batch"]
    order = np.lexsort((batches, slots))
    meets = np.flatnonzero((np.diff(slots[order]) == 0) & (np.diff(batches[order]) != 0))
    involved = np.flatnonzero(np.isin(batches, batches[order[np.append(meets, meets + 1)]]))
    involved = involved[np.argsort(rows["position"][involved], kind="stable")]
    columns = (involved, *(column[involved] for column in (rows["shelf"], rows["second"], slots, rows["quantity"])))
    lines = defaultdict(list)
    for batch, line in zip(batches[involved].tolist(), np.column_stack(columns).tolist(), strict=True):
        lines[batch].append(_Line._make(line))
    sheets: list[_Sheet] = []
    for own in lines.values():
        new = _Sheet(int(rows["report"][own[0].row]), own)
        is_resent = any(old.content == new.content for old in sheets)
        for old in sheets:
            if old.standing and not old.slots.isdisjoint(new.slots):
                _correct(old, new, may_shorten=old.name == new.name and not is_resent)
        sheets.append(new)
    standing = {line.row for sheet in sheets for own in sheet.standing.values() for line in own}
    return [row for row in involved.tolist() if row not in standing]


def _correct(old: _Sheet, new: _Sheet, may_shorten: bool) -> None:
    """Take from the old sheet what the new one replaces. Lines match if they have the same shelf and time."""
    same_shape = len(old.lines) == len(new.lines) and not _is_shifted(old.lines, new.lines)
    if same_shape and _share(old.lines, new) > 0.5:
        old.standing = {}
    for store in old.standing.keys() & new.standing.keys():
        if left := _left(old.standing.pop(store), new.standing[store], new, may_shorten):
            old.standing[store] = left


def _left(old: list[_Line], new: list[_Line], sheet: _Sheet, may_shorten: bool) -> list[_Line]:
    """Of one store's old lines, those that stay beside its new ones."""
    first, last = _span(new)
    shifted = _is_shifted(old, new)
    is_excerpt = not Counter(line[3:] for line in new) - Counter(line[3:] for line in old)
    if not shifted and (may_shorten or not is_excerpt) and _share(old, sheet) > 0.5:
        return []
    # Exports that follow one another may both have the minute between them.
    if not (shifted and (first >= _span(old)[1] or last <= _span(old)[0])):
        inside = [line for line in old if first <= line.second <= last]
        if _share(inside, sheet) <= 0.5:
            inside = [line for own in _grouped(inside, 0).values() if _share(own, sheet) > 0.5 for line in own]
        gone = set(inside)
        old = [line for line in old if line not in gone]
    again = Counter(line[3:] for line in new)
    left = []
    for line in old:
        again[line[3:]] -= 1
        if again[line[3:]] < 0:
            left.append(line)
    return left


def _span(lines: list[_Line]) -> tuple[int, int]:
    seconds = [line.second for line in lines]
    return min(seconds), max(seconds)


def _is_shifted(old: list[_Line], new: list[_Line]) -> bool:
    """Whether the new lines both begin and end later, or both earlier, as those of a sliding export do."""
    (old_first, old_last), (first, last) = _span(old), _span(new)
    return (first - old_first) * (last - old_last) > 0


def _share(lines: list[_Line], sheet: _Sheet) -> float:
    return sum(line.slot in sheet.slots for line in lines) / max(len(lines), 1)


def _grouped(lines: Iterable[_Line], bits: int) -> dict[int, list[_Line]]:
    groups = defaultdict(list)
    for line in lines:
        groups[line.shelf >> bits].append(line)
    return dict(groups)


def blurred(till: DayFigures, counts: DayFigures) -> DayFigures:
    """Keep of a day's till lines only whether they came before or after the shelf's last timed count."""
    lines, counted = till.figures(), counts.figures()
    counted_at = dict(counted[counted[:, 1] < CLOSING, :2].tolist())
    shelves, places = np.unique(lines[:, 0], return_inverse=True)
    boundary = np.array([counted_at.get(shelf, NOON) for shelf in shelves.tolist()], np.int64)[places]
    lines[:, 1] = np.where(lines[:, 1] > boundary, CLOSING, 0)
    return DayFigures.summing(lines)
