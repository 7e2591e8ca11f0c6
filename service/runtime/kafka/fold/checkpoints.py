"""A partition's checkpoint: its depots' snapshots in parts, then a manifest, all in one transaction.

The topic is compacted. A depot that has not changed is not written again; the new manifest points at its old parts.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field

import orjson
from kafka import KafkaProducer

from service.errors import ServiceError, require_known_format
from service.runtime.kafka.broker import parcels
from service.runtime.kafka.broker.cluster import PATIENCE_S, Cluster
from service.runtime.kafka.broker.ranges import Gap, Ranges

CHECKPOINT_FORMAT = 1
_MANIFEST_KEY = b"checkpoint"


class LostSnapshot(ServiceError):
    """A manifest names parts that are gone or damaged."""


@dataclass(frozen=True)
class Parts:
    first: int
    last: int
    sha256: str


@dataclass(frozen=True)
class Checkpoint:
    """The depots as they stood before `log_offset`. They have adopted every plan before `plans_offset`."""

    log_offset: int = 0
    plans_offset: int = 0
    depots: dict[str, Parts] = field(default_factory=dict)


class Checkpoints:
    def __init__(self, cluster: Cluster, ranges: Ranges, partition: int) -> None:
        self._ranges = ranges
        self._place = (cluster.topics.snapshots, partition)

    def newest(self) -> Checkpoint:
        """Searched from the end, since superseded snapshots stay in the topic until it is compacted."""
        start, end, reach = self._ranges.start(*self._place), self._ranges.end(*self._place), 2
        while end > start:
            first = max(start, end - reach)
            found = [r.value for r in self._ranges.read(*self._place, first, end) if r.key == _MANIFEST_KEY]
            if found:
                return _decode(found[-1] or b"")
            end, reach = first, 2 * reach
        return Checkpoint()

    def load(self, depot: str, parts: Parts) -> bytes:
        try:
            snapshot = b"".join(r.value or b"" for r in self._ranges.read(*self._place, parts.first, parts.last + 1))
        except Gap:
            snapshot = b""
        if parcels.digest(snapshot) != parts.sha256:
            raise LostSnapshot(f"the snapshot of depot {depot!r} in {self._place[0]} is incomplete")
        return snapshot

    def write(self, producer: KafkaProducer, base: Checkpoint, changed: Iterable[tuple[str, bytes]]) -> Checkpoint:
        """Within `producer`'s transaction, write `base` with the `changed` depots replaced."""
        topic, partition = self._place
        depots = dict(base.depots)
        for depot, snapshot in changed:
            sending = [
                producer.send(topic, part, f"part/{index}/{depot}".encode(), partition=partition)
                for index, part in enumerate(parcels.split(snapshot))
            ]
            offsets = [part.get(PATIENCE_S).offset for part in sending]
            depots[depot] = Parts(offsets[0], offsets[-1], parcels.digest(snapshot))
        checkpoint = Checkpoint(base.log_offset, base.plans_offset, depots)
        manifest = orjson.dumps({"format": CHECKPOINT_FORMAT, **asdict(checkpoint)})
        producer.send(topic, manifest, _MANIFEST_KEY, partition=partition).get(PATIENCE_S)
        return checkpoint


def _decode(value: bytes) -> Checkpoint:
    manifest = orjson.loads(value)
    require_known_format("a checkpoint", manifest["format"], CHECKPOINT_FORMAT)
    depots = {depot: Parts(**parts) for depot, parts in manifest["depots"].items()}
    return Checkpoint(manifest["log_offset"], manifest["plans_offset"], depots)
