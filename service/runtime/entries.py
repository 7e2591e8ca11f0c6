"""The unit of a depot's log: a run of events, a published plan, or a whole state. State is a fold over them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import orjson

from schemas.event_table import EventTable
from schemas.events import Event, parse_event
from schemas.packed_events import PackedEvents, json_lines
from schemas.plan import Plan
from service.core.ledger.batches import Origin
from service.errors import require_known_format

ENTRY_FORMAT = 2  # adds provenance, and entries that hold a state
_PROVENANCE = ("batch", "by", "read_as", "waited_since", "broadcast", "ends_batch")
_NOT_SHEETS = ("", "unknown", "json", "jsonl", "yaml", "x12", "edifact")


@dataclass
class Entry:
    """`lines` runs beside `events` and says where in `source` each stood. `at` is when the service took it."""

    depot: str
    at: datetime
    source: str = ""
    events: Sequence[Event] = field(default_factory=list)
    lines: Sequence[int | None] = field(default_factory=list)
    plan: Plan | None = None
    state: bytes | None = None  # a fold's snapshot, which stands for all entries before it
    batch: str = ""
    by: str = ""  # the name of the sender's token
    read_as: str = ""  # the file's format
    waited_since: float = 0.0  # Unix time at which the events came, if they then had to wait for a depot
    broadcast: bool = False  # a withdrawal that went to other depots too
    ends_batch: bool = False  # this depot has all of the batch with it
    untraced: bool = False  # of format 1

    @property
    def origin(self) -> Origin:
        at, from_sheet = self.waited_since or self.at.timestamp(), self.read_as not in _NOT_SHEETS
        return Origin(
            self.batch, self.source, self.by, at, from_sheet, bool(self.waited_since), self.broadcast, self.untraced
        )

    def table(self) -> EventTable:
        if isinstance(self.events, PackedEvents):
            return _parsed(list(self.events.json_lines()), self.depot)
        return EventTable.of(self.events)

    def to_bytes(self) -> bytes:
        """JSON Lines: a header, then the plan or the events. A state follows its header as it is."""
        if self.plan is not None:
            kind, body = "plan", [self.plan.model_dump_json().encode()]
        elif self.state is not None:
            kind, body = "state", [self.state]
        else:
            events = self.events
            kind, body = "events", list(events.json_lines() if isinstance(events, EventTable) else json_lines(events))
        version = 1 if kind == "plan" or self.untraced else ENTRY_FORMAT
        header = {"format": version, "kind": kind, "depot": self.depot, "at": self.at, "source": self.source}
        header |= {name: value for name in _PROVENANCE if (value := getattr(self, name))}
        return b"\n".join([orjson.dumps(header | {"lines": list(self.lines)}), *body])

    @classmethod
    def from_bytes(cls, data: bytes) -> "Entry":
        first, _, body = data.partition(b"\n")
        header = orjson.loads(first)
        require_known_format("a log entry", header["format"], ENTRY_FORMAT)
        known = {name: header[name] for name in ("source", "lines", *_PROVENANCE) if name in header}
        entry = cls(header["depot"], datetime.fromisoformat(header["at"]), **known)
        if header["kind"] == "plan":
            entry.plan = Plan.model_validate_json(body)
        elif header["kind"] == "state":
            entry.state = body
        else:
            entry.events, entry.untraced = (
                _parsed(body.split(b"\n") if body else [], entry.depot),
                header["format"] == 1,
            )
            if len(entry.events) != len(header["lines"]):
                raise ValueError("its header does not list a line for each event")
        return entry


def _parsed(texts: list[bytes], depot: str) -> EventTable:
    return EventTable.parse(texts) or EventTable(parse_event(text, f"the log of depot {depot!r}") for text in texts)
