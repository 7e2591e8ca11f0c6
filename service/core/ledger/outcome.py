"""What became of an event."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from schemas.events import Event

# "unknown" is a depot's answer to a withdrawal that was sent to all, of something that it never had.
Status = Literal["applied", "duplicate", "held", "rejected", "unknown"]


class Outcome(NamedTuple):
    status: Status
    reason: str = ""
    released: tuple[tuple[Event, "Outcome"], ...] = ()  # events that had waited for a first network, and their fate
    warnings: tuple[str, ...] = ()
    withdrawn: int = 0  # events that it took back


class Rejected(Exception):
    """The event cannot apply to this depot. Raised before any state has changed."""


APPLIED = Outcome("applied")
DUPLICATE = Outcome("duplicate")


@dataclass
class Outcomes:
    """Of a run of events."""

    unapplied: dict[int, Outcome] = field(default_factory=dict)  # by place in the run; all others were applied
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # by type and status
    released: list[tuple[Event, Outcome]] = field(default_factory=list)
    matched: Counter[str] = field(default_factory=Counter)  # held lines that now apply, by type
    withdrawn: int = 0  # events
    warnings: list[str] = field(default_factory=list)
