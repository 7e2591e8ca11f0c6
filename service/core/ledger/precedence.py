"""Which of several reports about one shelf and period count."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from service.core.ledger.packing import Column
from service.core.ledger.statements import CORRECTS, HAS_ORIGINAL, OUTLIVED, Rows, flagged, slots_of

ORIGINAL, LONE_CORRECTION, CORRECTION = range(3)  # a correction is lone until its original has been seen


class _Report(NamedTuple):
    row: int
    issued: int
    part: int
    report: int
    spelling: int
    standing: int


def newest_reports(rows: Rows) -> tuple[Column, Rows]:
    """The rows that count, and the statements that can stand in for all of them when later ones come."""
    slots = slots_of(rows)
    order = np.lexsort((rows["position"], rows["revision"], ~flagged(rows, OUTLIVED), slots))
    starts = np.flatnonzero(np.diff(slots[order], prepend=-1))
    ends = np.append(starts[1:], len(rows))
    standing = flagged(rows, CORRECTS).astype(np.int64) + flagged(rows, HAS_ORIGINAL)
    qualities = [rows["issued"], rows["part"], rows["report"], rows["spelling"], standing]
    contested = (ends - starts > 1) & np.logical_or.reduceat(np.any(qualities, axis=0)[order], starts)
    newest = order[ends[~contested] - 1]
    if not contested.any():
        return newest, rows[newest]
    reports = np.column_stack([np.arange(len(rows)), *qualities])[order]
    kept: list[_Report] = []
    counted: list[int] = []
    for start, end in zip(starts[contested].tolist(), ends[contested].tolist(), strict=True):
        survivors = _newest_of_each_part(map(_Report._make, reports[start:end].tolist()))
        kept += survivors
        counted += _counted(survivors)
    stand_ins = rows[[report.row for report in kept]]
    stand_ins["issued"] = [report.issued for report in kept]
    stand_ins["flags"] |= [HAS_ORIGINAL * (report.standing == CORRECTION) for report in kept]
    return np.append(newest, counted), np.concatenate([rows[newest], stand_ins])


def _newest_of_each_part(arrived: Iterable[_Report]) -> list[_Report]:
    """The reports worth keeping, in order of arrival."""
    kept: list[_Report] = []
    for new in arrived:
        if not new.issued and (issued := max((old.issued for old in kept), default=0)):
            new = new._replace(issued=issued)
        rivals = [old for old in kept if old.part == new.part]
        winners = _contest(rivals, new)
        kept = [line for line in (*kept, new) if line.part != new.part or line in winners]
        if any(line.standing != LONE_CORRECTION for line in (*rivals, new)):
            kept = [_answered(line) if line.part == new.part else line for line in kept]
    return kept


def _contest(rivals: list[_Report], new: _Report) -> list[_Report]:
    if not rivals:
        return [new]
    if new.report and new.report == rivals[0].report:
        return [*(line for line in rivals if line.spelling != new.spelling), new]
    return [new] if _rank(new) >= _rank(rivals[0]) else rivals


def _rank(line: _Report) -> tuple[bool, int]:
    return line.standing != ORIGINAL, line.issued


def _answered(line: _Report) -> _Report:
    return line._replace(standing=CORRECTION) if line.standing == LONE_CORRECTION else line


def _counted(kept: list[_Report]) -> list[int]:
    """Parts add up. A report of the whole, or a lone correction, replaces older parts; newer parts replace a whole."""
    counted: list[_Report] = []
    for line in sorted(kept, key=lambda line: line.issued):
        if not line.part or line.standing == LONE_CORRECTION:
            counted = [old for old in counted if old.part == line.part]
        else:
            counted = [old for old in counted if old.part]
        counted.append(line)
    return [line.row for line in counted]
