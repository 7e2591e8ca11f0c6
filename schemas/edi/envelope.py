"""What arrived in an EDI file and what was wrong with it: all that a 997 or a CONTRL needs."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Literal

Standard = Literal["x12", "edifact"]


class Fault(StrEnum):
    UNSUPPORTED = "unsupported"  # a kind of message that is not read
    NO_TRAILER = "no_trailer"
    CONTROL_NUMBER = "control_number"  # header and trailer differ
    COUNT = "count"
    CONTENT = "content"  # a segment is missing or cannot be read


@dataclass(frozen=True, slots=True)
class Separators:
    element: str
    component: str
    terminator: str
    release: str = ""  # X12 has none


@dataclass(slots=True)
class Message:
    """An X12 transaction set or an EDIFACT message. One accepted in spite of faults is "accepted with errors"."""

    kind: str  # ST01, or the type in UNH
    control: str
    line: int
    identifier: tuple[str, ...] = ()  # UNH's whole type, such as SLSRPT, D, 96A, UN
    accepted: bool = False
    faults: list[Fault] = field(default_factory=list)


@dataclass(slots=True)
class Group:
    """GS to GE, or UNG to UNE. Messages outside any group share one whose `control` is empty."""

    code: str = ""
    sender: str = ""
    receiver: str = ""
    control: str = ""
    version: str = ""
    declared_messages: int | None = None
    messages: list[Message] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


@dataclass(slots=True)
class Interchange:
    """ISA to IEA, or UNB to UNZ. Messages that came without an envelope share one whose `sender` is empty."""

    standard: Standard
    separators: Separators
    line: int
    sender: str = ""
    sender_qualifier: str = ""
    receiver: str = ""
    receiver_qualifier: str = ""
    control: str = ""
    version: str = ""  # ISA12, or the syntax version in UNB
    charset: str = ""  # UNB only
    prepared_at: datetime | None = None  # on the sender's clock, which names no zone
    test: bool = False
    acknowledgement_requested: bool = False
    digest: str = ""  # the same for a resend, different when a control number is used again for other content
    groups: list[Group] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @property
    def messages(self) -> list[Message]:
        return [message for group in self.groups for message in group.messages]
