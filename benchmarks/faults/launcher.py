"""`milkrun`, patched from outside to fail at an exact step or to lack one guard. The product has no such switches.

FAULT=STEP:SIGNAL:N       send itself SIGNAL the Nth time that it reaches STEP; if N is 0, once after each SIGUSR1
WITHOUT=GUARD             run with that guard taken out
"""

import itertools
import os
import signal
import sys
import threading
import time
import uuid
from collections.abc import Callable
from typing import Any

from service.cli.app import main
from service.core.ledger.seen import SeenIds
from service.runtime.kafka.broker.cluster import Cluster
from service.runtime.kafka.fold.checkpoints import Checkpoints
from service.runtime.kafka.fold.fold import Fold
from service.runtime.kafka.intake.router import Router
from service.runtime.kafka.publishing.publisher import Publisher
from service.runtime.kafka.publishing.scheduler import KafkaScheduler

Strike = Callable[..., None]


def _before(owner: type, name: str) -> Callable[[Strike], None]:
    def arm(strike: Strike) -> None:
        original = getattr(owner, name)
        setattr(owner, name, lambda *arguments: (strike(), original(*arguments))[1])

    return arm


def _after(owner: type, name: str) -> Callable[[Strike], None]:
    def arm(strike: Strike) -> None:
        original = getattr(owner, name)
        setattr(owner, name, lambda *arguments: (original(*arguments), strike())[0])

    return arm


def _before_commit_of_a_plan(strike: Strike) -> None:
    publish = Publisher.publish

    def striking(publisher: Any, plan: Any) -> Any:
        publisher._commit = lambda: (strike(f"in partition {publisher._partition}"), Publisher._commit(publisher))
        try:
            return publish(publisher, plan)
        finally:
            del publisher._commit

    Publisher.publish = striking


STEPS = {
    "routed": _before(Router, "_note"),
    "claiming": _before(Publisher, "fence"),
    "closed": _before(KafkaScheduler, "_request"),
    "solved": _before(Publisher, "publish"),
    "sent": _before_commit_of_a_plan,
    "committed": _before(KafkaScheduler, "_log"),
    "logged": _after(KafkaScheduler, "_log"),
    "snapshot-written": _after(Checkpoints, "write"),
    "snapshot-committed": _after(KafkaScheduler, "save"),
}

_consumer, _load = Cluster.consumer, Fold._load


def _load_and_skip_to_the_end(fold: Fold) -> None:
    _load(fold)
    if fold.depots:
        fold.position = fold._store.ranges.end(fold._store.topics.log, fold.partition)


GUARDS: dict[str, tuple[type, str, Callable[..., Any]]] = {
    "reading-what-was-published": (Publisher, "learn_what_was_sent", lambda *_: None),
    "fencing": (Publisher, "_identity", lambda _: uuid.uuid4().hex),
    "event-ids": (SeenIds, "found", lambda *_: set()),
    "read-committed": (
        Cluster,
        "consumer",
        lambda cluster, **options: _consumer(cluster, **options | {"isolation_level": "read_uncommitted"}),
    ),
    "replay-after-checkpoint": (Fold, "_load", _load_and_skip_to_the_end),
    "stopping-at-a-gap": (Fold, "stop_at_gap", lambda *_: None),
}


def _strike(number: signal.Signals, nth: int) -> Strike:
    count, armed = itertools.count(1), threading.Semaphore(0)
    signal.signal(signal.SIGUSR1, lambda *_: armed.release())

    def strike(where: str = "") -> None:
        if next(count) == nth or armed.acquire(blocking=False):
            print("struck", where, file=sys.stderr, flush=True)
            os.kill(os.getpid(), number)
            time.sleep(0.1)  # The signal may land on another thread first.

    return strike


if __name__ == "__main__":
    if fault := os.environ.get("FAULT"):
        step, name, nth = fault.split(":")
        STEPS[step](_strike(signal.Signals[name], int(nth)))
    if guard := os.environ.get("WITHOUT"):
        owner, name, replacement = GUARDS[guard]
        getattr(owner, name)  # A guard that was renamed must not pass for one that was taken out.
        setattr(owner, name, replacement)
    main()
