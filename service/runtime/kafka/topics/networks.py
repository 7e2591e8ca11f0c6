"""Every depot's network, as all workers need it to route events.

Whoever appends a change of network to the log *proposes* the result at once, so that the very next event can be routed
by it. The depot's owner then *confirms* what the depot made of it, which differs if the event was a repeat. Both name
the change's offset in the log: the later change wins, and for one change the confirmation.
"""

import threading
from collections.abc import Iterable

import orjson

from schemas.network import Network
from service.runtime.directory import Directory
from service.runtime.kafka.broker.writer import Batch
from service.runtime.kafka.topics.notes import Notes, value_of

PROPOSED, CONFIRMED = "proposed-network", "network"
LACKING = "lacks-network"


class Networks:
    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._lock = threading.Lock()
        self._directory = Directory()
        self._changes = 0
        self._opened: dict[tuple[str, str], bytes] = {}
        self._ranks: dict[str, tuple[int, bool]] = {}

    @property
    def directory(self) -> Directory:
        """As of the notes' last `catch_up`. It stays the same object for as long as no network changes."""
        with self._lock:
            changes = self._notes.changes[PROPOSED] + self._notes.changes[CONFIRMED]
            if changes != self._changes:
                for kind in (CONFIRMED, PROPOSED):
                    for depot, note in self._notes.all(kind).items():
                        self._learn(kind, depot, note)
                self._changes = changes
            return self._directory

    def write(self, batch: Batch, kind: str, network: Network, offset: int) -> None:
        self.write_for(batch, kind, network.depot.id, network, offset)

    def write_for(self, batch: Batch, kind: str, depot: str, network: Network | None, offset: int) -> None:
        """None is the network of a depot that has been removed."""
        content = network and orjson.Fragment(network.model_dump_json(exclude_none=True))
        self._notes.write(batch, kind, depot, {"offset": offset, "network": content})

    def note_lacking(self, batch: Batch, depots: Iterable[str], directory: Directory) -> None:
        """Keep track of which of these depots, which have just been sent events, have no network."""
        for depot in depots:
            lacks = directory.network(depot) is None
            if lacks != self._notes.get(LACKING, depot, False):
                self._notes.write(batch, LACKING, depot, lacks or None)

    def lacking(self) -> list[str]:
        """Depots that have had events and have no network, newest first. Most often such a name is a slip."""
        directory = self.directory
        known = dict.fromkeys((*reversed(self._notes.all(LACKING)), *self._ranks))
        return [depot for depot in known if directory.network(depot) is None]

    def is_confirmed(self, depot: str, offset: int) -> bool:
        _ = self.directory  # brings the ranks up to date
        return self._ranks.get(depot, (-1, False)) >= (offset, True)

    def _learn(self, kind: str, depot: str, note: bytes) -> None:
        if self._opened.get((kind, depot)) is note:
            return
        value = value_of(note)
        rank = (value["offset"], kind == CONFIRMED)
        if rank > self._ranks.get(depot, (-1, False)):
            network = value["network"] and Network.model_validate(value["network"])
            self._ranks[depot] = rank
            self._directory = self._directory.having(depot, network)
        self._opened[kind, depot] = note
