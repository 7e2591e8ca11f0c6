"""Follows the log's plans for the outbox and the webhook, each from its own durable position."""

import logging
import threading
from collections.abc import Callable

from schemas.network import Network
from service.errors import ServiceError
from service.runtime.embedded.database import Database
from service.runtime.embedded.log import Log
from service.runtime.subscription import Subscriber

log = logging.getLogger(__name__)

RETRY_S = 2.0


class Subscription:
    def __init__(self, subscriber: Subscriber, database: Database, network_of: Callable[[str], Network]) -> None:
        """A subscriber that is new starts with the next plan: trucks must not be sent yesterday's routes."""
        self._subscriber = subscriber
        self._database = database
        self._network_of = network_of
        self._news, self._stopping = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=subscriber.name, daemon=True)
        query = "SELECT position FROM subscribers WHERE name = ?"
        known = database.rows(query, subscriber.name)
        self._position: int = (known or database.rows("SELECT coalesce(max(position), 0) FROM log"))[0][0]
        if not known:
            self._move_to(self._position)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._news.set()

    def stop(self, patience_s: float) -> None:
        """Plans that the subscriber takes at the first try still go out."""
        self._stopping.set()
        self._news.set()
        if self._thread.is_alive():
            self._thread.join(patience_s)

    def _run(self) -> None:
        while True:
            self._news.clear()
            last_round = self._stopping.is_set()
            pause = None
            try:
                self._catch_up()
            except ServiceError as error:
                log.warning("%s has to wait: %s", self._subscriber.name, error)
                pause = RETRY_S
            if last_round:
                return
            self._news.wait(pause)

    def _catch_up(self) -> None:
        while plans := Log(self._database).plans_after(self._position, None, 10):
            for position, plan in plans:
                if not self._subscriber.hand_over(plan, self._network_of(plan.depot), self._stopping):
                    return
                self._move_to(position)

    def _move_to(self, position: int) -> None:
        self._position = position
        with self._database.transaction() as transaction:
            transaction.execute("REPLACE INTO subscribers VALUES (?, ?)", (self._subscriber.name, position))
