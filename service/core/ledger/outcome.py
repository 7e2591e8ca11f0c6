"""What became of an event."""

from typing import Literal, NamedTuple

from schemas.events import Event


class Outcome(NamedTuple):
    status: Literal["applied", "duplicate", "held", "rejected"]
    reason: str = ""
    released: tuple[tuple[Event, "Outcome"], ...] = ()  # held events that this one set free, and what became of them


class Rejected(Exception):
    """The event cannot apply to this depot. Raised before any state has changed."""


APPLIED = Outcome("applied")
DUPLICATE = Outcome("duplicate")
