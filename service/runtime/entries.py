"""The unit of a depot's log: a run of events, or a plan that was published. State is a fold over entries."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

import orjson

from schemas.events import Event, dump_event, parse_event
from schemas.plan import Plan
from service.errors import require_known_format

ENTRY_FORMAT = 1


@dataclass
class Entry:
    """`lines` runs beside `events` and says where in `source` each stood. `at` is when the service took it."""

    depot: str
    at: datetime
    source: str = ""
    events: list[Event] = field(default_factory=list)
    lines: list[int | None] = field(default_factory=list)
    plan: Plan | None = None

    def to_bytes(self) -> bytes:
        """JSON Lines: a header, then the plan or the events."""
        kind = "events" if self.plan is None else "plan"
        header = {"format": ENTRY_FORMAT, "kind": kind, "depot": self.depot, "at": self.at, "source": self.source}
        body = map(dump_event, self.events) if self.plan is None else [self.plan.model_dump_json().encode()]
        return b"\n".join([orjson.dumps(header | {"lines": self.lines}), *body])

    @classmethod
    def from_bytes(cls, data: bytes) -> "Entry":
        first, *body = data.split(b"\n")
        header = orjson.loads(first)
        require_known_format("a log entry", header["format"], ENTRY_FORMAT)
        entry = cls(header["depot"], datetime.fromisoformat(header["at"]), header["source"], lines=header["lines"])
        if header["kind"] == "plan":
            entry.plan = Plan.model_validate_json(body[0])
        else:
            entry.events = [parse_event(line, f"the log of depot {entry.depot!r}") for line in body]
        return entry

    def split(self, most_events: int) -> Iterator["Entry"]:
        """The same content in entries of at most `most_events`."""
        if len(self.events) <= most_events:
            yield self
            return
        for first in range(0, len(self.events), most_events):
            run = slice(first, first + most_events)
            yield Entry(self.depot, self.at, self.source, self.events[run], self.lines[run])
