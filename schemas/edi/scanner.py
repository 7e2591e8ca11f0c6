"""Cut X12 and EDIFACT text into segments, finding the separators anew for each interchange."""

from __future__ import annotations

import re
from collections.abc import Iterator

from schemas.edi.envelope import Separators, Standard
from schemas.unreadable import UnreadableError

Segment = list[str]
"""The tag, then the elements. Within an EDIFACT element, `COMPONENT` stands between the components."""

COMPONENT = "\n"  # cannot be data: line breaks are dropped before a segment is split
MAX_SEGMENT_CHARACTERS = 20_000

_EXCERPT_CHARACTERS = 300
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
_FILLER = re.compile(r"(?:[ \t\r\n\x00\x1a\x1c\x0c\ufeff~']|\xef\xbb\xbf)*+")
_BREAKS = re.compile(r"[\r\n]*+")
_BLANKS = re.compile(r"[ \t\r\n]*+")
_OPENING = re.compile(
    r"ISA(?P<isa>[^\w ])|(?P<una>UNA)[^\w ]{2}|UN[BH](?P<unb>[+\x1d])"
    r"|(?P<bare>GS(?P<gs>[^\w ])[A-Z]{2}(?P=gs)|ST(?P<st>[^\w ,;\t])\d{3}(?P=st))",
    re.ASCII,
)


def starts_like_edi(text: str) -> bool:
    head = text[:2000]
    start = _skip(_FILLER, head, 0)
    return _OPENING.match(_unwrap(head[start : start + 40])) is not None


class Scanner:
    """One pass over the text, holding one segment at a time.

    With `undecoded`, each character of the text stands for one byte, and segments are decoded one by one:
    as UTF-8 if they are valid, else in `charset`, because labels lie and interchanges of one file can differ.
    """

    def __init__(self, text: str, undecoded: bool = False) -> None:
        self._text = text
        self._undecoded = undecoded
        self._line_break = "\n" if "\n" in text else "\r"
        self._position = self._counted_to = 0
        self.offset = 0  # of the current segment
        self._has_lines = text.find(self._line_break, 0, len(text) - 2) >= 0
        self._line = 1
        self.number = 0  # of the current segment in the file
        self.charset = "iso8859-1"
        self.unterminated = False  # the current segment ends with the file

    @property
    def line(self) -> int:
        """The line on which the current segment starts."""
        return self.line_at(self.offset)

    def line_at(self, offset: int) -> int:
        """Counted from the offset last asked for, so nearby questions are cheap."""
        if not self._has_lines:
            return 1
        start = _skip(_BLANKS, self._text, offset)
        if start >= self._counted_to:
            self._line += self._text.count(self._line_break, self._counted_to, start)
        else:
            self._line -= self._text.count(self._line_break, start, self._counted_to)
        self._counted_to = start
        return self._line

    def excerpt(self, offset: int) -> str:
        """The text from a segment's start on, to show beside a complaint about it."""
        return self._text[offset : offset + _EXCERPT_CHARACTERS].lstrip()

    def declare_charset(self, label: str, override: str | None = None) -> None:
        self.charset = override or _CHARSETS.get(label, "iso8859-1")

    def next_interchange(self) -> tuple[Standard, Separators] | None:
        """Find the separators of the interchange that comes next; None at the end of the file."""
        start = _skip(_FILLER, self._text, self._position)
        if start >= len(self._text):
            return None
        self.offset = self._position = start
        opening = _OPENING.match(_unwrap(self._text[start : start + 40]))
        if opening is None:
            found = _unwrap(self._text[start : start + 20])
            raise UnreadableError(self.line, f"expected ISA, UNA or UNB but found {found!r}; the file may be truncated")
        if opening["isa"]:
            return "x12", self._checked(self._isa_separators(opening["isa"]))
        if opening["bare"]:
            return "x12", self._checked(self._bare_separators(opening["gs"] or opening["st"]))
        if opening["una"]:
            return "edifact", self._checked(self._una_separators())
        if opening["unb"] == "\x1d":
            return "edifact", Separators("\x1d", "\x1f", "\x1c")
        has_apostrophe = "'" in self._text[start : start + 400]
        return "edifact", Separators("+", ":", "'" if has_apostrophe else self._line_break, "?")

    def segments(self, standard: Standard, separators: Separators) -> Iterator[Segment]:
        """The segments from here on. The caller stops at the interchange's trailer."""
        text, size = self._text, len(self._text)
        element, terminator, release = separators.element, separators.terminator, separators.release
        component = separators.component if standard == "edifact" else ""
        undecoded, find = self._undecoded, text.find
        while (start := self._position) < size:
            end = find(terminator, start)
            if end < 0:
                end, self.unterminated = size, True
            raw = text[start:end]
            released = release != "" and release in raw
            if released:
                end = _released_end(text, start, separators)
                raw, self.unterminated = text[start:end], end == size
            self._position = end + 1
            if "\n" in raw or "\r" in raw:
                raw = raw.replace("\n", "").replace("\r", "")
            if not (raw := raw.strip(" \t\x00\x1a")):
                continue
            self.offset = start
            self.number += 1
            if len(raw) > MAX_SEGMENT_CHARACTERS:
                limit = f"{MAX_SEGMENT_CHARACTERS:,} characters without the terminator {terminator!r}"
                raise UnreadableError(self.line, f"segment {self.number} runs past {limit}")
            if released:
                segment = _split_released(raw, separators)
            else:
                segment = (raw.replace(component, COMPONENT) if component else raw).split(element)
            if undecoded and not raw.isascii():
                segment = [self._decoded(value) for value in segment]
            yield [value.strip(" ") for value in segment] if " " in raw else segment

    def _decoded(self, value: str) -> str:
        data = value.encode("latin-1")
        try:
            return data.decode("utf-8")
        except UnicodeDecodeError:
            return data.decode(self.charset, "replace").encode("utf-8", "replace").decode()

    def _isa_separators(self, element: str) -> Separators:
        # Counted, not taken by offset: an ISA may be unpadded or wrapped.
        position = self.offset
        for _ in range(16):
            position = self._text.find(element, position, self.offset + 400) + 1
            if position == 0:
                raise UnreadableError(self.line, "the ISA segment has fewer than 16 elements; it may be truncated")
        position = _skip(_BREAKS, self._text, position)
        component = self._text[position : position + 1]
        terminator = self._terminator_at(position + 1)
        if terminator == "" or self._next_line_ends_with(position + 1, component, terminator):
            return Separators(element, "", component)  # ISA16 was left empty
        return Separators(element, component, terminator)

    def _next_line_ends_with(self, position: int, sign: str, terminator: str) -> bool:
        next_line = self._text[position : position + 200].strip("\r\n").split(terminator)[0]
        return terminator in "\r\n" and next_line.rstrip("\r ").endswith(sign)

    def _bare_separators(self, element: str) -> Separators:
        """Without an ISA, the terminator is the first sign that a tag follows."""
        sign = re.escape(element)
        head = self._text[self.offset : self.offset + 400]
        found = re.search(rf"([^\w {sign}])\s*[A-Z][A-Z0-9]{{1,2}}{sign}", head[3:], re.ASCII)
        if found is None:
            raise UnreadableError(self.line, "no segment terminator follows the first segment")
        return Separators(element, "", found[1])

    def _una_separators(self) -> Separators:
        position, signs = self.offset, ""
        while len(signs) < 8 and position < len(self._text):
            position = _skip(_BREAKS, self._text, position)
            signs += self._text[position : position + 1]
            position += 1
        if len(signs) < 8:
            raise UnreadableError(self.line, "the UNA segment is truncated")
        component, element, _decimal_mark, release, repetition = list(signs[3:])
        if repetition == "'":  # an editor dropped the blank before the terminator
            terminator, self._position = "'", position
        else:
            terminator = self._terminator_at(position)
            self._position = self._text.find(terminator, position) + 1
        return Separators(element, component, terminator, release.strip(" "))

    def _terminator_at(self, position: int) -> str:
        """The next sign, or a line break if a tag follows that; empty if there is neither."""
        after = _skip(_BLANKS, self._text, position)
        sign = self._text[after : after + 1]
        if sign and not (sign.isascii() and sign.isalnum()):
            return sign
        skipped = self._text[position:after]
        return "\n" if "\n" in skipped else "\r" if "\r" in skipped else ""

    def _checked(self, separators: Separators) -> Separators:
        signs = separators.element + separators.component.strip(" ") + separators.terminator + separators.release
        essential = separators.element + separators.terminator
        if not separators.terminator or len(set(signs)) < len(signs) or re.search("[A-Za-z0-9 ]", essential):
            raise UnreadableError(self.line, f"the header is truncated or its separators are unusable: {signs!r}")
        return separators


def _skip(pattern: re.Pattern[str], text: str, position: int) -> int:
    found = pattern.match(text, position)
    return found.end() if found else position


def _unwrap(text: str) -> str:
    return text.replace("\n", "").replace("\r", "")


def _released_end(text: str, start: int, separators: Separators) -> int:
    """Where the first terminator stands that no release character precedes, or else where the text ends."""
    release, terminator = re.escape(separators.release), re.escape(separators.terminator)
    wrap = "" if separators.terminator in "\r\n" else r"[\r\n]*+"
    found = re.compile(rf"(?s)(?:[^{release}{terminator}]++|{release}{wrap}.)*+{terminator}").match(text, start)
    return found.end() - 1 if found else len(text)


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
