"""Which of several statements about one shelf and period count."""

from collections.abc import Iterable
from typing import NamedTuple

ORIGINAL, LONE_CORRECTION, CORRECTION = range(3)


class Statement(NamedTuple):
    """One report line as numbers. Texts are fingerprints, and 0 means that the sender left the field out."""

    shelf: int
    second_of_day: int
    quantity: int  # thousandths of a unit
    issued: int = 0
    part: int = 0
    report: int = 0
    spelling: int = 0  # the codes and unit as written
    standing: int = ORIGINAL  # a correction is lone until its original has been seen


def newest_of_each_part(arrived: Iterable[Statement]) -> list[Statement]:
    """The statements worth keeping, in order of arrival. They stand in for all when later ones come."""
    kept: list[Statement] = []
    for new in arrived:
        if not new.issued:
            new = new._replace(issued=max((old.issued for old in kept), default=0))
        rivals = [old for old in kept if old.part == new.part]
        winners = _contest(rivals, new)
        has_original = any(line.standing != LONE_CORRECTION for line in (*rivals, new))
        kept = [line for line in (*kept, new) if line.part != new.part or line in winners]
        kept = list(dict.fromkeys(reversed(kept)))[::-1]
        if has_original:
            kept = [_answered(line) if line.part == new.part else line for line in kept]
    return kept


def _contest(rivals: list[Statement], new: Statement) -> list[Statement]:
    if not rivals:
        return [new]
    if new.report and new.report == rivals[0].report:
        return [*(line for line in rivals if line.spelling != new.spelling), new]
    return [new] if _rank(new) >= _rank(rivals[0]) else rivals


def _rank(line: Statement) -> tuple[bool, int]:
    return line.standing != ORIGINAL, line.issued


def _answered(line: Statement) -> Statement:
    return line._replace(standing=CORRECTION) if line.standing == LONE_CORRECTION else line


def total(kept: list[Statement]) -> int:
    """Parts add up. A report of the whole, or a lone correction, replaces older parts; newer parts replace a whole."""
    counted: list[Statement] = []
    for line in sorted(kept, key=lambda line: line.issued):
        if not line.part or line.standing == LONE_CORRECTION:
            counted = [old for old in counted if old.part == line.part]
        else:
            counted = [old for old in counted if old.part]
        counted.append(line)
    return sum(line.quantity for line in counted)
