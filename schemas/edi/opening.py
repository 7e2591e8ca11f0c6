"""Find where an interchange starts among other text, and read its separators from its header."""

from __future__ import annotations

import re

from schemas.edi.envelope import Separators, Standard

MAX_SURROUNDING_BYTES = 64 * 1024  # of text before, between or after interchanges
HEADER_BYTES = 4096

_FILLER = re.compile(rb"(?:[ \t\r\n\x00\x1a\x1c\x0c~']|\xef\xbb\xbf)*+")
_BREAKS = re.compile(r"[\r\n]*+")
_BLANKS = re.compile(r"[ \t\r\n]*+")
_OPENING = re.compile(
    r"ISA(?P<isa>[^\w ])|(?P<una>UNA)[^\w ]{2}|UN[BH](?P<unb>[+\x1d])"
    r"|(?P<bare>GS(?P<gs>[^\w ])[A-Z]{2}(?P=gs)|ST(?P<st>[^\w ,;\t])\d{3}(?P=st))",
    re.ASCII,
)
_HEADER_TAG = re.compile(rb"ISA|UN[AB]")
# Strict, as a sheet may well hold the letters ISA.
_WHOLE_HEADER = re.compile(
    rb"ISA(\W)(?:\d\d\1.{0,10}?\1){2}(?:\w\w\1.{1,15}?\1){2}\d{6}\1\d{3,4}\1|(?:UNA\W{5,6})?UNB\W[A-Z]{4}\W\d\W"
)
_SEGMENT = re.compile(rb"(?<![A-Za-z])(?:ISA|GS|ST|SE|GE|IEA|UN[ABGHTEZ]|LIN|QTY|ZA)[*+|~^!\x1d]")
_CUT_HEADER = re.compile(rb"(?<![A-Za-z])(?:I|IS|ISA|U|UN|UNA\W*|UNB)\Z")
_TRAILER = re.compile(rb"(?s).*(?:IEA|UNZ)\W\d+\W[\w.-]++\W")
_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")


class BadHeaderError(ValueError):
    pass


def holds_edi(data: bytes) -> bool:
    """Whether the file starts like X12 or EDIFACT, or has an interchange after a mailbox's or an e-mail's header."""
    return opens_at(data, skip_filler(data, 0)) or (not data.startswith(_ARCHIVES) and next_header(data, 0) < len(data))


def ends_whole(data: bytes) -> bool:
    """Whether the file ends with an interchange's trailer, or with other text after one."""
    tail = data[-HEADER_BYTES:].translate(None, b"\r\n") + b"\n" * data.endswith(b"\n")
    trailer = _TRAILER.match(tail)
    return trailer is not None and is_other_text(tail[trailer.end() :])


def skip_filler(data: bytes, position: int) -> int:
    found = _FILLER.match(data, position)
    return found.end() if found else position


def opens_at(data: bytes, position: int) -> bool:
    return _OPENING.match(_unwrap(data[position : position + 40].decode("latin-1"))) is not None


def next_header(data: bytes, position: int) -> int:
    """Where the next whole ISA, UNA or UNB starts; the size of the file if none is near."""
    for tag in _HEADER_TAG.finditer(data, position, position + MAX_SURROUNDING_BYTES):
        if _WHOLE_HEADER.match(data[tag.start() : tag.start() + 200].translate(None, b"\r\n")):
            return tag.start()
    return len(data)


def is_other_text(text: bytes) -> bool:
    """False for what may be the remains of an interchange, which must not be passed over."""
    return len(text) <= MAX_SURROUNDING_BYTES and not (_SEGMENT.search(text) or _CUT_HEADER.search(text.rstrip()))


def read_opening(head: str, line_break: str) -> tuple[Standard, Separators, int]:
    """The standard and separators of the interchange that `head` starts, and the length of its UNA, if any."""
    opening = _OPENING.match(_unwrap(head[:40]))
    if opening is None:
        raise BadHeaderError("the header is truncated or damaged")
    if opening["isa"]:
        return "x12", _checked(_isa_separators(head, opening["isa"])), 0
    if opening["bare"]:
        return "x12", _checked(_bare_separators(head, opening["gs"] or opening["st"])), 0
    if opening["una"]:
        separators, length = _una_separators(head)
        return "edifact", _checked(separators), length
    if opening["unb"] == "\x1d":
        return "edifact", Separators("\x1d", "\x1f", "\x1c"), 0
    return "edifact", Separators("+", ":", "'" if "'" in head[:400] else line_break, "?"), 0


def _isa_separators(head: str, element: str) -> Separators:
    # Counted, not taken by offset: an ISA may be unpadded or wrapped.
    position = 0
    for _ in range(16):
        position = head.find(element, position, 400) + 1
        if position == 0:
            raise BadHeaderError("the ISA segment has fewer than 16 elements; it may be truncated")
    position = _skip(_BREAKS, head, position)
    component = head[position : position + 1]
    terminator = _terminator_at(head, position + 1)
    if terminator == "" or _next_line_ends_with(head[position + 1 : position + 201], component, terminator):
        return Separators(element, "", component)  # ISA16 was left empty
    return Separators(element, component, terminator)


def _next_line_ends_with(text: str, sign: str, terminator: str) -> bool:
    return terminator in "\r\n" and text.strip("\r\n").split(terminator)[0].rstrip("\r ").endswith(sign)


def _bare_separators(head: str, element: str) -> Separators:
    """Without an ISA, the terminator is the first sign that a tag follows."""
    sign = re.escape(element)
    found = re.search(rf"([^\w {sign}])\s*[A-Z][A-Z0-9]{{1,2}}{sign}", head[3:400], re.ASCII)
    if found is None:
        raise BadHeaderError("no segment terminator follows the first segment")
    return Separators(element, "", found[1])


def _una_separators(head: str) -> tuple[Separators, int]:
    position, signs = 0, ""
    while len(signs) < 8 and position < len(head):
        position = _skip(_BREAKS, head, position)
        signs += head[position : position + 1]
        position += 1
    if len(signs) < 8:
        raise BadHeaderError("the UNA segment is truncated")
    component, element, _decimal_mark, release, repetition = list(signs[3:])
    if repetition == "'":  # an editor dropped the blank before the terminator
        return Separators(element, component, "'", release.strip(" ")), position
    terminator = _terminator_at(head, position)
    return Separators(element, component, terminator, release.strip(" ")), head.find(terminator, position) + 1


def _terminator_at(head: str, position: int) -> str:
    """The next sign, or a line break if a tag follows that; empty if there is neither."""
    after = _skip(_BLANKS, head, position)
    sign = head[after : after + 1]
    if sign and not (sign.isascii() and sign.isalnum()):
        return sign
    skipped = head[position:after]
    return "\n" if "\n" in skipped else "\r" if "\r" in skipped else ""


def _checked(separators: Separators) -> Separators:
    signs = separators.element + separators.component.strip(" ") + separators.terminator + separators.release
    essential = separators.element + separators.terminator
    if not separators.terminator or len(set(signs)) < len(signs) or re.search("[A-Za-z0-9 ]", essential):
        raise BadHeaderError(f"the header is truncated or its separators are unusable: {signs!r}")
    return separators


def _skip(pattern: re.Pattern[str], text: str, position: int) -> int:
    found = pattern.match(text, position)
    return found.end() if found else position


def _unwrap(text: str) -> str:
    return text.replace("\n", "").replace("\r", "")
