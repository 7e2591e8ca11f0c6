"""The service's topics, and the settings that each should have."""

from dataclasses import dataclass, field

from service.settings import MEGABYTE

LARGEST_PLAN = 64 * MEGABYTE
RECORD_LIMIT = "max.message.bytes"
# Every record but a plan is smaller than this, which is just under Kafka's default.
LEAST_RECORD_LIMIT = 1_000_000
SAFE_REPLICAS = 3

_MONTH_MS = str(30 * 86_400_000)
_FOREVER = {"retention.ms": "-1", "retention.bytes": "-1", "cleanup.policy": "delete"}
_COMPACTED = {"cleanup.policy": "compact"}
_SHORT_SEGMENTS: dict[str, tuple[str, ...]] = {
    "segment.ms": ("3600000", "14400000"),
    "segment.bytes": (str(128 * MEGABYTE),),
}
ROOMY = tuple(str(size * MEGABYTE) for size in (64, 32, 20, 16, 10, 8, 4, 2))


@dataclass(frozen=True)
class Topics:
    feed: str
    plans: str
    rejected: str
    log: str
    snapshots: str
    notes: str
    files: str

    @classmethod
    def under(cls, prefix: str) -> "Topics":
        return cls(*(f"{prefix}.{name}" for name in cls.__dataclass_fields__))


@dataclass(frozen=True)
class Layout:
    """A topic is not made without what it `needs`. Of each wish it gets the first value that is allowed."""

    partitions: int
    needs: dict[str, str]
    wishes: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def ideal(self) -> dict[str, str]:
        return self.needs | {setting: values[0] for setting, values in self.wishes.items()}


def layouts(topics: Topics, partitions: int) -> dict[str, Layout]:
    month: dict[str, tuple[str, ...]] = {"retention.ms": (_MONTH_MS,)}
    expiring = {"cleanup.policy": "delete"}
    return {
        topics.log: Layout(partitions, _FOREVER),
        topics.snapshots: Layout(partitions, _COMPACTED, _SHORT_SEGMENTS),
        topics.plans: Layout(partitions, _FOREVER, {RECORD_LIMIT: ROOMY}),
        topics.feed: Layout(partitions, expiring, month),
        topics.rejected: Layout(1, expiring, month),
        topics.files: Layout(1, expiring, month | {"retention.bytes": (str(1024 * MEGABYTE),)}),
        topics.notes: Layout(1, _COMPACTED, _SHORT_SEGMENTS),
    }
