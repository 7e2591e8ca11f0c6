"""One depot's journal, and where in the topics its plans and its network lie."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import orjson

from service.errors import require_known_format
from service.runtime.depot_fold import Journal, Tally
from service.runtime.entries import Entry

BOOK_FORMAT = 1


class PlanPlace(NamedTuple):
    log_offset: int
    plans_offset: int


@dataclass
class Book:
    journal: Journal
    plans: dict[tuple[date, int], PlanPlace] = field(default_factory=dict)
    network_offset: int = -1  # of the last entry that tried to change the network

    def apply(self, entry: Entry, log_offset: int, plans_offset: int) -> Tally:
        tally = self.journal.apply(entry)
        if tally.adopted and entry.plan is not None:
            self.plans[entry.plan.date, entry.plan.revision] = PlanPlace(log_offset, plans_offset)
        if any(count and kind in ("network", "retailer") for (kind, _), count in tally.counts.items()):
            self.network_offset = log_offset
        return tally

    def snapshot(self) -> bytes:
        plans = [(*key, *place) for key, place in self.plans.items()]
        head = {"format": BOOK_FORMAT, "network_offset": self.network_offset, "plans": plans}
        return orjson.dumps(head, option=orjson.OPT_APPEND_NEWLINE) + self.journal.snapshot()

    @classmethod
    def restore(cls, snapshot: bytes) -> "Book":
        first, _, rest = snapshot.partition(b"\n")
        head = orjson.loads(first)
        require_known_format("a snapshot", head["format"], BOOK_FORMAT)
        plans = {(date.fromisoformat(day), revision): PlanPlace(*place) for day, revision, *place in head["plans"]}
        return cls(Journal.restore(rest), plans, head["network_offset"])
