"""What a reader gives back."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from typing import Any, Literal

from schemas.edi.envelope import Interchange
from schemas.errors import InputError
from schemas.events import Event, parse_event
from schemas.understanding import Question, TableUse, Understood
from schemas.unreadable import UnreadableError

MAX_REJECTED_LINES = 10_000
MAX_WARNINGS = 100

Format = Literal["jsonl", "json", "yaml", "csv", "xlsx", "x12", "edifact", "unknown"]


@dataclass(frozen=True, slots=True)
class Rejection:
    """Input that gave no events. Only `whole_line` text can be corrected and sent on its own; else send the file."""

    line: int
    reason: str
    text: str = ""
    held: bool = False  # readable, and applied once the partner is allowed wrong control counts
    whole_line: bool = False
    question: Question | None = None  # an answer to it lets the file be read


@dataclass
class Reading:
    format: Format = "unknown"
    events: list[Event] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # where each event comes from
    rejected: list[Rejection] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    interchanges: list[Interchange] = field(default_factory=list)
    unused_codes: dict[str, int] = field(default_factory=dict)  # quantity codes that gave no event, counted
    tables: list[TableUse] = field(default_factory=list)  # which column or code became what
    understood: Understood | None = None  # the tables, with the dates and totals of the events

    def add(self, line: int, values: Any, text: str = "") -> bool:
        """Check one event and keep it, or keep the reason why not."""
        try:
            self.events.append(parse_event(values))
        except InputError as error:
            self.reject(Rejection(line, error.cause, text))
            return False
        self.lines.append(line)
        return True

    def reject(self, rejection: Rejection) -> None:
        self.rejected.append(rejection)
        if len(self.rejected) > MAX_REJECTED_LINES:
            first = self.rejected[0]
            raise UnreadableError(first.line, f"more than {MAX_REJECTED_LINES:,} bad lines, the first: {first.reason}")

    def warn(self, warning: str) -> None:
        if len(self.warnings) < MAX_WARNINGS and warning not in self.warnings:
            self.warnings.append(warning)
        elif len(self.warnings) == MAX_WARNINGS:
            self.warnings.append("further warnings are left out")

    def refuse(self, line: int, reason: str, question: Question | None = None) -> None:
        """Drop all that was read so far."""
        self.events, self.lines, self.warnings, self.unused_codes = [], [], [], {}
        self.rejected = [Rejection(line, reason, question=question)]
        self.tables, self.understood = [], None
        for interchange in self.interchanges:
            for message in interchange.messages:
                message.accepted = False


def fingerprint(*parts: object) -> str:
    """A short name for content. Event ids are made of these, so a change here makes old files look new."""
    text = "\x1f".join(map(str, parts))
    return hashlib.blake2b(text.encode("utf-8", "replace"), digest_size=12).hexdigest()
