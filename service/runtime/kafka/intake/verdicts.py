"""Tells the worker that appended an entry what its depot made of it, so that the sender's receipt is complete."""

import itertools
import threading
import time
import uuid
from typing import Any

from service.runtime.depot_fold import Verdict
from service.runtime.entries import Entry
from service.runtime.kafka.broker.writer import Batch
from service.runtime.kafka.topics.notes import Notes

TICKET, ASKED = "milkrun-ticket", "milkrun-asked"
VERDICT = "verdict"
MOST_KEPT_EVENTS = 100_000
LEAD_EVENTS = 30_000
_LEAD_PATIENCE_S = 1.0
_SLOTS = 256
_LOOK_S = 0.015


class Verdicts:
    """Each appended entry carries a ticket. An owner answers its own tickets in memory, and others' with a note."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._worker = uuid.uuid4().hex[:12]
        self._numbers = itertools.count()
        self._changed = threading.Condition()
        self._asked: dict[str, Verdict | None] = {}
        self._kept: dict[str, Entry] = {}
        self._kept_events = 0

    def ticket(self) -> str:
        return f"{self._worker}:{next(self._numbers)}"

    def keep(self, ticket: str, entry: Entry) -> None:
        """An entry for a partition of this worker need not be parsed a second time."""
        with self._changed:
            self._kept[ticket] = entry
            self._kept_events += len(entry.events)
            while self._kept_events > MOST_KEPT_EVENTS:
                self.kept(next(iter(self._kept)))

    def kept(self, ticket: str) -> Entry | None:
        with self._changed:
            entry = self._kept.pop(ticket, None)
            self._kept_events -= len(entry.events) if entry else 0
            if self._kept_events <= LEAD_EVENTS:
                self._changed.notify_all()
            return entry

    def await_folds(self) -> None:
        """Let the folds catch up. A router that ran ahead would push out kept entries, which are then parsed twice."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._kept_events <= LEAD_EVENTS, _LEAD_PATIENCE_S):
                # Their partition has left, or is busy with something long.
                self._kept.clear()
                self._kept_events = 0

    def ask(self, ticket: str) -> None:
        with self._changed:
            self._asked[ticket] = None

    def answer_here(self, ticket: str, verdict: Verdict) -> bool:
        """False if another worker asked."""
        with self._changed:
            if ticket in self._asked:
                self._asked[ticket] = verdict
                self._changed.notify_all()
        return ticket.startswith(self._worker)

    def answer_by_note(self, batch: Batch, ticket: str, verdict: Verdict) -> None:
        self._notes.write(batch, VERDICT, _slot(ticket), [ticket, verdict])

    def collect(self, tickets: list[str], patience_s: float, remote: bool) -> list[Verdict]:
        """The verdicts for these tickets. That of a depot which does not answer in time is blank."""
        deadline = time.monotonic() + patience_s
        while not self._all_answered(tickets) and time.monotonic() < deadline:
            if remote:
                self._notes.catch_up()
                for ticket in tickets:
                    note: Any = self._notes.get(VERDICT, _slot(ticket))
                    if note and note[0] == ticket:
                        self.answer_here(ticket, Verdict(**note[1]))
        return [self._asked[ticket] or Verdict() for ticket in tickets]

    def forget(self, tickets: list[str]) -> None:
        with self._changed:
            for ticket in tickets:
                self._asked.pop(ticket, None)

    def _all_answered(self, tickets: list[str]) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: all(self._asked[ticket] is not None for ticket in tickets), _LOOK_S)


def _slot(ticket: str) -> int:
    """A bounded set of keys, so that compaction clears old verdicts away. Two workers rarely meet in one."""
    worker, _, number = ticket.partition(":")
    return (int(worker, 16) + int(number)) % _SLOTS
