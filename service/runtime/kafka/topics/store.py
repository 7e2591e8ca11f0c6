"""The service's topics as one object: what a worker or a command reads and writes outside transactions."""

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

    def append(self, batch: Batch, entry: Entry, headers: Headers = ()) -> None:
        batch.send_parcel(
            self.topics.log, entry.depot, entry.to_bytes(), self.cluster.partition_of(entry.depot), headers
        )

    def append_plan(self, batch: Batch, entry: Entry, plans_offset: int) -> None:
        self.append(batch, entry, [(PLAN_AT, b"%d" % plans_offset)])
