"""Walk the envelopes of an EDI file, hand each message's body to a reader, and check the control counts."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

from schemas.edi.envelope import Fault, Group, Interchange, Message
from schemas.edi.scanner import Scanner, Segment, components, element
from schemas.unreadable import UnreadableError

BodyReader = Callable[[Interchange, Message, Iterator[Segment]], None]


@dataclass(frozen=True, slots=True)
class Mismatch:
    """A trailer that disagrees with what it closes, which casts doubt on these messages."""

    line: int
    reason: str
    messages: list[Message]


@dataclass(frozen=True, slots=True)
class _Tags:
    interchange: str
    group: str
    message: str
    message_end: str
    group_end: str
    interchange_end: str


_TAGS = {
    "x12": _Tags("ISA", "GS", "ST", "SE", "GE", "IEA"),
    "edifact": _Tags("UNB", "UNG", "UNH", "UNT", "UNE", "UNZ"),
}
_ENVELOPE_TAGS = {
    "x12": frozenset(("ISA", "GS", "ST", "SE", "GE", "IEA")),
    "edifact": frozenset(("UNA", "UNB", "UNG", "UNH", "UNT", "UNE", "UNZ")),
}


class Walk:
    """Reads one interchange, filling in `interchange` and `mismatches`. A missing trailer raises."""

    def __init__(self, scanner: Scanner, interchange: Interchange, read_body: BodyReader) -> None:
        self.interchange = interchange
        self.mismatches: list[Mismatch] = []
        self._scanner = scanner
        self._read_body = read_body
        self._tags = _TAGS[interchange.standard]
        self._segments = scanner.segments(interchange.standard, interchange.separators)
        self._enveloped = False
        self._group: Group | None = None
        self._ending: Segment = []  # the envelope segment that ended the last body

    def run(self, encoding_of: Callable[[str], str | None]) -> None:
        tags = self._tags
        for segment in self._segments:
            tag = segment[0]
            if tag == tags.message:
                self._message(segment)
            elif tag == tags.interchange and not self._enveloped and not self.interchange.groups:
                self._enveloped = True
                (_read_isa if tag == "ISA" else _read_unb)(self.interchange, segment)
                self._scanner.declare_charset(self.interchange.charset, encoding_of(self.interchange.sender))
            elif tag == tags.group and self._group is None:
                self._group = _group_of(segment)
                self.interchange.groups.append(self._group)
            elif tag == tags.group_end and self._group is not None:
                self._group.declared_messages = _count(element(segment, 1))
                self._check(segment, self._group, len(self._group.messages), "messages", self._group.messages)
                self._group = None
            elif tag == tags.interchange_end and self._group is None and self._enveloped:
                return self._close(segment)
            elif tag != "TA1":
                raise self._unfinished(f"found {tag[:20].strip()!r}")
        if self._enveloped or self._group is not None or not self.interchange.groups:
            raise self._unfinished("the file ends")
        return None

    def _close(self, trailer: Segment) -> None:
        messages = self.interchange.messages
        groups = sum(1 for group in self.interchange.groups if group.control)
        actual, what = (groups, "groups") if groups or trailer[0] == "IEA" else (len(messages), "messages")
        self._check(trailer, self.interchange, actual, what, messages)

    def _message(self, header: Segment) -> None:
        if header[0] == "ST":
            message = Message(element(header, 1), element(header, 2), self._scanner.line)
        else:
            identifier = tuple(filter(None, components(header, 2, 5)))
            message = Message(components(header, 2, 1)[0], element(header, 1), self._scanner.line, identifier)
        groups = self.interchange.groups
        if self._group is None and (not groups or groups[-1].control):
            groups.append(Group())
        groups[-1].messages.append(message)
        first = self._scanner.number
        body = self._body()
        self._read_body(self.interchange, message, body)
        for _ in body:
            pass
        if element(self._ending, 0) != self._tags.message_end:
            message.faults.append(Fault.NO_TRAILER)
            found = f"found {self._ending[0]}" if self._ending else "the file ends"
            raise self._unfinished(found, f"{self._tags.message_end} of {message.kind[:10]} {message.control[:20]}")
        self._check(self._ending, message, self._scanner.number - first + 1, "segments", [message])

    def _body(self) -> Iterator[Segment]:
        self._ending = []
        envelope_tags = _ENVELOPE_TAGS[self.interchange.standard]
        for segment in self._segments:
            if segment[0] in envelope_tags:
                self._ending = segment
                return
            yield segment

    def _check(
        self, trailer: Segment, closed: Message | Group | Interchange, actual: int, what: str, messages: list[Message]
    ) -> None:
        tag, declared, control = trailer[0], element(trailer, 1), element(trailer, 2)
        if _plain(control) != _plain(closed.control):
            if self._scanner.unterminated and closed.control.startswith(control):
                raise self._unfinished("the file ends", f"end of {tag}")
            closed.faults.append(Fault.CONTROL_NUMBER)
            reason = f"{tag} has control number {control[:20]!r}, but its header has {closed.control[:20]!r}"
            self.mismatches.append(Mismatch(self._scanner.line, reason, messages))
        if _count(declared) != actual:
            closed.faults.append(Fault.COUNT)
            reason = f"wrong control count: {tag} says {declared[:20] or 'no'} {what}, but there are {actual}"
            self.mismatches.append(Mismatch(self._scanner.line, reason, messages))

    def _unfinished(self, found: str, expected: str = "") -> UnreadableError:
        tags = self._tags
        if self._group is not None:
            self._group.faults.append(Fault.NO_TRAILER)
        self.interchange.faults.append(Fault.NO_TRAILER)
        expected = expected or (tags.group_end if self._group is not None else tags.interchange_end)
        return UnreadableError(
            self._scanner.line, f"truncated or damaged at segment {self._scanner.number}: {found} before the {expected}"
        )


def _plain(control: str) -> str:
    """A control number without padding or stray punctuation."""
    return re.sub(r"\W", "", control).lstrip("0")


def _count(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 16 else None


def _group_of(header: Segment) -> Group:
    code, sender, receiver = (components(header, index, 1)[0] for index in (1, 2, 3))
    control, version = (6, 8) if header[0] == "GS" else (5, 7)
    return Group(code, sender, receiver, element(header, control) or "0", components(header, version, 1)[0])


def _read_isa(interchange: Interchange, header: Segment) -> None:
    # ISA02 and ISA04 can hold a password, so they are never kept.
    values = [*header, *[""] * 16]
    interchange.sender_qualifier, interchange.sender = values[5:7]
    interchange.receiver_qualifier, interchange.receiver = values[7:9]
    interchange.prepared_at = _moment(values[9], values[10])
    interchange.version, interchange.control = values[12:14]
    interchange.acknowledgement_requested = values[14] == "1"
    interchange.test = values[15] == "T"


def _read_unb(interchange: Interchange, header: Segment) -> None:
    interchange.charset, interchange.version = components(header, 1, 2)
    interchange.sender, interchange.sender_qualifier = components(header, 2, 2)
    interchange.receiver, interchange.receiver_qualifier = components(header, 3, 2)
    interchange.prepared_at = _moment(*components(header, 4, 2))
    interchange.control = element(header, 5)
    interchange.acknowledgement_requested = element(header, 9) == "1"
    interchange.test = element(header, 11) == "1"


def _moment(day: str, time: str) -> datetime | None:
    try:
        return datetime.strptime(day + time[:4].zfill(4), "%y%m%d%H%M" if len(day) == 6 else "%Y%m%d%H%M")
    except ValueError:
        return None
