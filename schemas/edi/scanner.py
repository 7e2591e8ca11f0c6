"""Cut X12 and EDIFACT text into segments, finding the separators anew for each interchange."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator

from schemas.edi import opening
from schemas.edi.envelope import Separators, Standard
from schemas.unreadable import UnreadableError

Segment = list[str]
"""The tag, then the elements. Within an EDIFACT element, `COMPONENT` stands between the components."""

COMPONENT = "\n"  # cannot be data: line breaks are dropped before a segment is split
MAX_SEGMENT_CHARACTERS = 20_000

_MOST_SEGMENT_BYTES = 50 * MAX_SEGMENT_CHARACTERS  # padding and line breaks included
_EXCERPT_BYTES = 300
_BLOCK_BYTES = 1 << 20
_CHARSETS = {
    "UNOD": "iso8859-2",
    "UNOE": "iso8859-5",
    "UNOF": "iso8859-7",
    "UNOG": "iso8859-3",
    "UNOH": "iso8859-4",
    "UNOI": "iso8859-6",
    "UNOJ": "iso8859-8",
    "UNOK": "iso8859-9",
    "UNOL": "iso8859-15",
}
_BLANKS = re.compile(rb"[ \t\r\n]*+")


class Scanner:
    """One pass over a file's bytes, holding one segment at a time.

    In a file that is not UTF-8 throughout, each value is decoded on its own: as UTF-8 if it is valid, else in
    `charset`, because labels lie and interchanges of one file can differ.
    """

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._codec = "utf-8" if _is_utf8(data) else "latin-1"
        self._line_break = b"\n" if b"\n" in data else b"\r"
        self._position = self._counted_to = 0
        self.offset = 0  # of the current segment
        self._has_lines = data.find(self._line_break, 0, len(data) - 2) >= 0
        self._line = 1
        self.number = 0  # of the current segment in the file
        self.charset = "iso8859-1"
        self.unterminated = False  # the current segment ends with the file
        self.other_text: list[int] = []  # lines on which text outside the interchanges starts

    @property
    def line(self) -> int:
        """The line on which the current segment starts."""
        return self.line_at(self.offset)

    def line_at(self, offset: int) -> int:
        """Counted from the offset last asked for, so nearby questions are cheap."""
        if not self._has_lines:
            return 1
        blanks = _BLANKS.match(self._data, offset)
        start = blanks.end() if blanks else offset
        if start >= self._counted_to:
            self._line += self._data.count(self._line_break, self._counted_to, start)
        else:
            self._line -= self._data.count(self._line_break, start, self._counted_to)
        self._counted_to = start
        return self._line

    def excerpt(self, offset: int) -> str:
        """The text from a segment's start on, to show beside a complaint about it."""
        return self._text(offset, _EXCERPT_BYTES).lstrip()

    def declare_charset(self, label: str, override: str | None = None) -> None:
        self.charset = override or _CHARSETS.get(label, "iso8859-1")

    def next_interchange(self) -> tuple[Standard, Separators] | None:
        """Find the separators of the interchange that comes next; None at the end of the file."""
        data = self._data
        self.offset = start = opening.skip_filler(data, self._position)
        if start < len(data) and not opening.opens_at(data, start):
            self.offset = start = self._after_other_text(start)
        if start >= len(data):
            return None
        head = self._text(start, opening.HEADER_BYTES)
        try:
            standard, separators, length = opening.read_opening(head, self._line_break.decode())
        except opening.BadHeaderError as error:
            raise UnreadableError(self.line, str(error)) from None
        self._position = start + len(head[:length].encode(self._codec))
        return standard, separators

    def _after_other_text(self, start: int) -> int:
        end = opening.next_header(self._data, start)
        if not opening.is_other_text(self._data[start : min(end, start + opening.MAX_SURROUNDING_BYTES + 1)]):
            found = "".join(self._text(start, 20).splitlines())
            raise UnreadableError(self.line, f"expected ISA, UNA or UNB but found {found!r}; the file may be truncated")
        self.other_text.append(self.line)
        return end

    def segments(self, standard: Standard, separators: Separators) -> Iterator[Segment]:
        """The segments from here on. The caller stops at the interchange's trailer."""
        data, size, codec = self._data, len(self._data), self._codec
        element, release, terminator = separators.element, separators.release, separators.terminator.encode(codec)
        component = separators.component if standard == "edifact" else ""
        undecoded, find, step = codec != "utf-8", data.find, len(terminator)
        while (start := self._position) < size:
            end = find(terminator, start)
            if end < 0:
                end, self.unterminated = size, True
            if end - start > _MOST_SEGMENT_BYTES:
                raise self._too_long(start, separators)
            raw = data[start:end].decode(codec)
            released = release != "" and release in raw
            if released:
                end = self._released_end(start, separators)
                raw, self.unterminated = data[start:end].decode(codec), end == size
            self._position = end + step
            if "\n" in raw or "\r" in raw:
                raw = raw.replace("\n", "").replace("\r", "")
            if not (raw := raw.strip(" \t\x00\x1a")):
                continue
            if len(raw) > MAX_SEGMENT_CHARACTERS:
                raise self._too_long(start, separators)
            self.offset = start
            self.number += 1
            if released:
                segment = _split_released(raw, separators)
            else:
                segment = (raw.replace(component, COMPONENT) if component else raw).split(element)
            if undecoded and not raw.isascii():
                segment = [self._decoded(value) for value in segment]
            yield [value.strip(" ") for value in segment] if " " in raw else segment

    def _released_end(self, start: int, separators: Separators) -> int:
        """Where the first terminator stands that no release character precedes, or else where the file ends."""
        data, position = self._data, start
        terminator = separators.terminator.encode(self._codec)
        while 0 <= (end := data.find(terminator, position)) <= start + _MOST_SEGMENT_BYTES:
            piece = data[position:end] if terminator in b"\r\n" else data[position:end].translate(None, b"\r\n")
            text = piece.decode(self._codec)
            if (len(text) - len(text.rstrip(separators.release))) % 2 == 0:
                return end
            position = end + len(terminator)
        if len(data) - start > _MOST_SEGMENT_BYTES:
            raise self._too_long(start, separators)
        return len(data)

    def _too_long(self, start: int, separators: Separators) -> UnreadableError:
        limit = f"{MAX_SEGMENT_CHARACTERS:,} characters without the terminator {separators.terminator!r}"
        return UnreadableError(self.line_at(start), f"segment {self.number + 1} runs past {limit}")

    def _text(self, offset: int, size: int) -> str:
        return self._data[offset : offset + size].decode(self._codec, "ignore")

    def _decoded(self, value: str) -> str:
        data = value.encode("latin-1")
        try:
            return data.decode("utf-8")
        except UnicodeDecodeError:
            return data.decode(self.charset, "replace").encode("utf-8", "replace").decode()


def _is_utf8(data: bytes) -> bool:
    """Tried block by block, so that no copy of the file is made."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _BLOCK_BYTES):
            decoder.decode(data[start : start + _BLOCK_BYTES], final=start + _BLOCK_BYTES >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _split_released(raw: str, separators: Separators) -> Segment:
    elements, letters, literal = [], list[str](), False
    for letter in raw:
        if literal:
            letters.append(letter)
            literal = False
        elif letter == separators.release:
            literal = True
        elif letter == separators.element:
            elements.append("".join(letters))
            letters = []
        else:
            letters.append(COMPONENT if letter == separators.component else letter)
    return [*elements, "".join(letters)]


def element(segment: Segment, index: int) -> str:
    return segment[index] if index < len(segment) else ""


def components(segment: Segment, index: int, count: int) -> list[str]:
    """The first `count` components of an EDIFACT element; those left off are empty."""
    value = segment[index] if index < len(segment) else ""
    parts = value.split(COMPONENT)
    if len(parts) != count:
        parts = (parts + [""] * count)[:count]
    return [part.strip(" ") for part in parts] if " " in value else parts
