"""What must be known of a set of topics before it is used: its number of partitions, and that it is whole."""

import logging
from datetime import UTC, datetime

from service.errors import ServiceError
from service.runtime import Rejection
from service.runtime.kafka.topics.store import Store

log = logging.getLogger(__name__)

LAYOUT, RESTORING, NOTES_START = "layout", "restoring", "notes-start"


def open_topics(store: Store) -> None:
    """Refuse an unfinished restore, and keep to the partitions that the topics had when they were first used.

    With more, a depot's events and plans would go to a partition that does not have the earlier ones.
    """
    cluster, topics = store.cluster, store.topics
    cluster.partitions(topics.notes)
    store.notes.catch_up()
    if began := store.notes.get(LAYOUT, RESTORING):
        raise ServiceError(
            f"the restore into {store.settings.topic_prefix}.* that began at {began} has not finished. If it was "
            "stopped, delete these topics or take a new --topic-prefix, and restore again"
        )
    for name, topic in _fixed(store).items():
        if noted := store.notes.get(LAYOUT, name):
            if (count := len(cluster.partitions(topic))) < noted:
                raise ServiceError(f"{topic} had {noted} partitions and now has {count}; restore a backup")
            cluster.use_only(topic, noted)


def fix_layout(store: Store) -> None:
    """For whoever writes the topics, after `open_topics`."""
    cluster = store.cluster
    require_room_for_checkpoints(store)
    with store.writer.batch() as batch:
        for name, topic in _fixed(store).items():
            if store.notes.get(LAYOUT, name) is None:
                store.notes.write(batch, LAYOUT, name, len(cluster.partitions(topic)))
                cluster.use_only(topic, len(cluster.partitions(topic)))


def require_room_for_checkpoints(store: Store) -> None:
    cluster, topics = store.cluster, store.topics
    needed, count = len(cluster.partitions(topics.log)), len(cluster.partitions(topics.snapshots))
    if count < needed:
        raise ServiceError(f"{topics.snapshots} has {count} partitions; give it {needed}, as {topics.log} has")


def report_lost_notes(store: Store) -> None:
    """Once for each loss. Compaction never moves the start of a topic, so anything that does has deleted notes."""
    topic = store.topics.notes
    start = store.ranges.start(topic, 0)
    if start > store.notes.get(LAYOUT, NOTES_START, 0):
        reason = (
            f"records before offset {start} were deleted, and with them any events that waited for a network; "
            f"send those again, and give {topic} cleanup.policy=compact"
        )
        log.error("there is a gap in %s: %s", topic, reason)
        store.rejected.add([Rejection(f"gap-notes-{start}", topic, start, reason, "", datetime.now(UTC))])
        with store.writer.batch() as batch:
            store.notes.write(batch, LAYOUT, NOTES_START, start)


def _fixed(store: Store) -> dict[str, str]:
    return {"partitions": store.topics.log, "plans-partitions": store.topics.plans}
