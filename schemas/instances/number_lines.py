"""Benchmark files: lines of numbers separated by blanks."""

import math
from pathlib import Path
from typing import NamedTuple

from schemas.errors import InputError
from schemas.text import decode
from schemas.unreadable import UnreadableError

MAX_BYTES = 8 * 2**20
MAX_NUMBER = 1e8


class Line(NamedTuple):
    place: str
    numbers: list[float]

    def require_row(self, row_id: int, length: int) -> None:
        """A row is an id, two coordinates, and figures that cannot be negative."""
        if len(self.numbers) != length:
            raise InputError(self.place, f"should have {length} numbers, not {len(self.numbers)}")
        if self.numbers[0] != row_id:
            raise InputError(self.place, f"should start with the id {row_id}, not {self.numbers[0]:g}")
        if min(self.numbers[3:]) < 0:
            raise InputError(self.place, "only coordinates may be negative")


def read_text(path: Path) -> str:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(str(path), f"is larger than {MAX_BYTES // 2**20} MB")
    try:
        return decode(path.read_bytes()).text
    except UnreadableError as error:
        raise error.located(str(path)) from None


def read_number_lines(path: Path) -> list[Line]:
    """The lines that are not blank; there is at least one."""
    lines = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if words := line.split():
            place = f"{path}, line {number}"
            lines.append(Line(place, [number_of(word, place) for word in words]))
    if not lines:
        raise InputError(str(path), "is empty")
    return lines


def number_of(word: str, place: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not abs(value) <= MAX_NUMBER:
        raise InputError(place, f"{word[:30]!r} should be a number of at most {MAX_NUMBER:,.0f}, with a decimal point")
    return value
