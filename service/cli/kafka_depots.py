"""What a command can learn of the depots from Kafka's topics alone."""

import time
from typing import Any

from service.core.queries import views
from service.errors import Unavailable
from service.runtime.kafka.client import FOLLOW_S, read_log
from service.runtime.kafka.intake.router import ROUTED
from service.runtime.kafka.topics.store import Store
from service.runtime.replay import Replay
from service.settings import Settings

PATIENCE_S = 60


def depots(settings: Settings) -> list[str]:
    """The depots' ids, once the workers have taken all that is in the feed now."""
    with Store(settings) as store:
        store.cluster.partitions(store.topics.notes)
        feed, deadline = store.topics.feed, time.monotonic() + PATIENCE_S
        ends = store.ranges.ends(feed, store.cluster.partitions(feed))
        while True:
            store.notes.catch_up()
            if all(store.notes.get(ROUTED, partition, 0) >= end for partition, end in ends.items()):
                return list(store.networks.directory.depots)
            if time.monotonic() > deadline:
                raise Unavailable(f"the workers have not caught up with {feed} in {PATIENCE_S} s; is one running?")
            time.sleep(FOLLOW_S)


def overview(settings: Settings, depot: str) -> dict[str, Any]:
    """As the HTTP API gives it. This reads the depot's whole log."""
    replay = Replay(depot)
    for _ in replay.plans(read_log(settings, depot)):
        pass
    return views.overview(replay.folded.depot).model_dump(mode="json")
