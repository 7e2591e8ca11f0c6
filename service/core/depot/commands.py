"""Events other than statements, kept for as long as they can be withdrawn."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import zstandard

from schemas.events import Event, dump_event, parse_event
from service.core.ledger.batches import Batch, Origin
from service.core.ledger.packing import compressed

_LONG_BYTES = 1000


class Arrival(NamedTuple):
    """How the event that is being applied came."""

    origin: Origin
    batch: Batch | None
    line: int | None


@dataclass
class Command:
    position: int
    batch: int  # its number; 0 for none
    line: int
    id: str
    type: str
    packed: bytes
    repeat: bool = False  # its id was taken. It is kept in case the first is withdrawn
    withdrawn: int = 0  # position of the event that took it back

    @classmethod
    def of(cls, event: Event, position: int, arrival: Arrival, repeat: bool = False) -> Self:
        batch, line = arrival.batch.number if arrival.batch else 0, -1 if arrival.line is None else arrival.line
        return cls(position, batch, line, event.id, event.type, pack_text(dump_event(event)), repeat)

    @property
    def stands(self) -> bool:
        return not (self.repeat or self.withdrawn)

    def event(self) -> Event:
        return parse_event(unpack_text(self.packed))


def pack_text(json: bytes) -> bytes:
    return json if len(json) < _LONG_BYTES else compressed(json)


def unpack_text(packed: bytes) -> bytes:
    return packed if packed.startswith(b"{") else zstandard.decompress(packed)
