"""Events that came before the depot had a network."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from service.core.ledger.batches import Origin


class EarlyEvent(NamedTuple):
    id: str
    origin: Origin
    line: int | None
    text: bytes


@dataclass
class EarlyEvents:
    """In order of arrival, repeats included: one of them counts if the first is withdrawn."""

    events: list[EarlyEvent] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.ids = {event.id for event in self.events}

    def add(self, event: EarlyEvent) -> None:
        self.events.append(event)
        self.ids.add(event.id)

    def take(self, matches: Callable[[EarlyEvent], bool]) -> list[EarlyEvent]:
        taken = list(filter(matches, self.events))
        if taken:
            self.events = [event for event in self.events if not matches(event)]
            self.ids = {event.id for event in self.events}
        return taken
