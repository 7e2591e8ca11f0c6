"""The service's topics as one object: what a worker or a command reads and writes outside transactions."""

from dataclasses import dataclass
from typing import Self

from service.runtime.entries import Entry
from service.runtime.kafka.broker.cluster import Cluster
from service.runtime.kafka.broker.parcels import Headers
from service.runtime.kafka.broker.ranges import Ranges
from service.runtime.kafka.broker.writer import Batch, Writer
from service.runtime.kafka.topics.networks import Networks
from service.runtime.kafka.topics.notes import Notes
from service.runtime.kafka.topics.set_aside import RejectedInput, WaitingEvents
from service.settings import Settings

PLAN_AT = "milkrun-plan-offset"


@dataclass
class Appended:
    """A record of the log as its writer has it. The offset is known once it is durable."""

    topic: str
    partition: int
    key: bytes | None
    value: bytes | None
    headers: Headers
    offset: int = -1
    timestamp: int = 0


class Store:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.cluster = Cluster(settings)
        self.topics = self.cluster.topics
        self.ranges = Ranges(self.cluster)
        self.uncommitted = Ranges(self.cluster, "read_uncommitted")
        self.writer = Writer(self.cluster, compressed=True)
        self.public_writer = Writer(self.cluster, compressed=False)
        self.notes = Notes(self.cluster, self.ranges)
        self.networks = Networks(self.notes)
        self.rejected = RejectedInput(self.cluster, self.ranges, self.public_writer, self.notes)
        self.waiting = WaitingEvents(self.notes)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        for client in (self.ranges, self.uncommitted, self.writer, self.public_writer):
            client.close()

    def append(self, batch: Batch, entry: Entry, headers: Headers = ()) -> Appended:
        value, partition = entry.to_bytes(), self.cluster.partition_of(entry.depot)
        batch.send_parcel(self.topics.log, entry.depot, value, partition, headers)
        return Appended(self.topics.log, partition, entry.depot.encode(), value, headers)

    def append_plan(self, batch: Batch, entry: Entry, plans_offset: int) -> None:
        self.append(batch, entry, [(PLAN_AT, b"%d" % plans_offset)])
