"""A submission that has been read, and where its events are to go."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from schemas.edi.envelope import Interchange
from schemas.event_table import EventTable
from schemas.events import Event, Withdraw, dump_event
from schemas.readers import Reading
from schemas.understanding import Question, Understood
from service.runtime.directory import Directory
from service.runtime.entries import Entry
from service.runtime.protocol import NO_HINTS, Hints, Receipt, RejectedFile, Rejection, Waiting
from service.runtime.senders import ANYONE, Sender

LONGEST_EXCERPT = 500


@dataclass(frozen=True)
class Feed:
    """One submission, read. `data` and `hints` are what it takes to read it again."""

    source: str
    reading: Reading
    data: bytes = b""
    hints: Hints = NO_HINTS
    batch: str = ""
    sender: Sender = ANYONE
    table: EventTable | None = None  # in place of the reading's events
    internal: bool = False  # made by the service, so it may speak for the clock
    is_whole: bool = True  # False for a stretch of a stream, whose batch goes on

    @property
    def events(self) -> Sequence[Event]:
        return self.reading.events if self.table is None else self.table

    def unreadable(self, now: datetime) -> Iterator[Rejection]:
        file = digest(self.data, repr(self.hints.given()).encode()) if self.reading.rejected else ""
        for bad in self.reading.rejected:
            text, about = bad.text.encode("utf-8", "replace").decode(), (self.source, bad.line, bad.reason)
            if bad.whole_line:
                yield Rejection(digest(text.encode()), *about, text, now, by=self.sender.name)
            else:
                excerpt = text[:LONGEST_EXCERPT] or self.data[:LONGEST_EXCERPT].decode("utf-8", "replace")
                name = digest(f"{file} {bad.line} {bad.reason}".encode("utf-8", "replace"))
                question = bad.question.model_dump(mode="json") if bad.question else None
                yield Rejection(name, *about, excerpt, now, file=file, by=self.sender.name, question=question)


class Broadcast(NamedTuple):
    """A withdrawal that any of several depots may know the target of."""

    event: Withdraw
    line: int | None
    entries: range  # its places in `Sorted.entries`
    dropped: int  # waiting events that it took back


@dataclass
class Sorted:
    """Where a feed's events go. Store all of it or none of it, and only then go on with `directory`."""

    directory: Directory
    batch: str = ""
    entries: list[Entry] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    file: RejectedFile | None = None  # to keep, if a retry of some rejection needs it
    waiting: dict[str, Waiting] = field(default_factory=dict)
    released: list[str] = field(default_factory=list)  # ids of events that waited before, and now do not
    of_earlier_feeds: set[int] = field(default_factory=set)  # places in `entries` of those same events
    broadcasts: list[Broadcast] = field(default_factory=list)
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # (type, outcome) of what reaches no log
    accepted: int = 0
    warnings: list[str] = field(default_factory=list)
    interchanges: list[Interchange] = field(default_factory=list)
    understood: Understood | None = None
    question: Question | None = None

    def receipt(self) -> Receipt:
        """What can be said before the depots have applied the entries."""
        return Receipt(
            accepted=self.accepted,
            rejected=sorted(self.rejected, key=lambda rejection: rejection.line or 0),
            held=len(self.waiting),
            warnings=list(self.warnings),
            interchanges=self.interchanges,
            batch=self.batch,
            withdrawn=sum(broadcast.dropped for broadcast in self.broadcasts),
            understood=self.understood,
            question=self.question,
        )


def reject_event(
    event: Event, reason: str, source: str, line: int | None, at: datetime, depot: str | None, by: str = ""
) -> Rejection:
    text = dump_event(event).decode()
    return Rejection(digest(text.encode()), source, line, reason, text, at, depot, by=by)


def digest(*parts: bytes) -> str:
    hashing = hashlib.blake2b(digest_size=12)
    for part in parts:
        hashing.update(part)
    return hashing.hexdigest()
