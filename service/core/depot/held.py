"""Events that wait for the network to know them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from schemas.events import Event, dump_event, parse_event
from service.core.ledger.outcome import Rejected

MAX_HELD = 200_000


class Cause(NamedTuple):
    kind: str  # network, retailer, product or unit
    code: str
    partner: str | None
    reason: str
    other_codes: tuple[str, ...] = ()  # of the retailer, any of which may become known


class HeldLine(NamedTuple):
    position: int
    day: int  # 0 for an event without a date
    event: bytes


@dataclass
class HeldLines:
    groups: dict[Cause, list[HeldLine]] = field(default_factory=dict)
    count: int = 0

    def hold(self, cause: Cause, position: int, day: int, event: Event) -> None:
        if self.count >= MAX_HELD:
            raise Rejected(f"{cause.reason}, and {MAX_HELD:,} lines are held already")
        self.groups.setdefault(cause, []).append(HeldLine(position, day, dump_event(event)))
        self.count += 1

    def release(self, is_known: Callable[[Cause], bool]) -> list[tuple[int, Event]]:
        """Take out the events whose cause is gone, with their positions, in the order in which they came."""
        return [(line.position, parse_event(line.event)) for line in sorted(self.drop(is_known))]

    def drop(self, matches: Callable[[Cause], bool]) -> list[HeldLine]:
        lines = [line for cause in list(filter(matches, self.groups)) for line in self.groups.pop(cause)]
        self.count -= len(lines)
        return lines

    def forget_before(self, day: int) -> None:
        recent = {cause: [line for line in lines if line.day >= day] for cause, lines in self.groups.items()}
        self.groups = {cause: lines for cause, lines in recent.items() if lines}
        self.count = sum(map(len, self.groups.values()))
