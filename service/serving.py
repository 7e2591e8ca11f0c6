"""Wires one running service together: a runtime, the web server, the inbox, the outbox and the webhook."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack
from datetime import date
from pathlib import Path
from typing import Self

from schemas.network import Network
from schemas.plan import Plan
from service.connectors.inbox import Inbox
from service.connectors.outbox import Outbox
from service.errors import ServiceError, Unavailable
from service.metrics import Metrics
from service.runtime import Acknowledge, Runtime
from service.runtime.network_files import load_networks, read_networks
from service.settings import Settings, listed
from service.web.app import create_app
from service.web.server import WebServer

log = logging.getLogger(__name__)

WATCH_S = 0.1


class Service:
    """A context manager. Inside it the service answers at `url`; on leaving it drains."""

    url: str
    runtime: Runtime

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.metrics = Metrics()
        self._started, self._stopping = threading.Event(), threading.Event()
        self._failure: BaseException | None = None

    def __enter__(self) -> Self:
        settings = self.settings
        networks = read_networks(settings.network)
        if settings.inbox and settings.outbox and settings.inbox.resolve() == settings.outbox.resolve():
            raise ServiceError("--inbox and --outbox must be different folders")
        # What can be refused comes first. The stack then stops the parts in reverse: input, then the runtime.
        with ExitStack() as parts:
            self._web = WebServer(settings)
            parts.callback(self._web.stop)
            self.url = self._web.url
            self._open_runtime(parts)
            inbox = Inbox(settings.inbox, self.runtime) if settings.inbox else None
            self.runtime.start(lambda: self._started.is_set() and (inbox is None or inbox.caught_up))
            self._web.start(create_app(self.runtime, settings, self.metrics, self._started))
            parts.callback(self._web.stop)
            opening = threading.Thread(target=self._open_for_feeds, args=(networks, inbox), name="opening", daemon=True)
            opening.start()
            parts.callback(self._close_for_feeds, opening, inbox)
            self._parts = parts.pop_all()
        log.info("listening on %s, %s", self.url, f"on Kafka at {settings.broker}" if settings.broker else "embedded")
        return self

    def __exit__(self, *_: object) -> None:
        self._parts.close()

    def wait_until_ready(self) -> None:
        while not (self._started.wait(WATCH_S) and self.runtime.readiness().ready):
            self._raise_failure()
            self._stopping.wait(WATCH_S)

    def run_until(self, stopping: threading.Event) -> None:
        """Block until `stopping` is set. Raises if the service cannot go on."""
        while not stopping.wait(WATCH_S):
            self._raise_failure()
        log.info("draining")

    def _raise_failure(self) -> None:
        if failure := self._failure or self.runtime.failure():
            raise failure
        if self._web.failed:
            raise ServiceError("the web server has stopped")

    def _open_runtime(self, parts: ExitStack) -> None:
        settings, outbox, webhook = self.settings, None, None

        def find_plan(depot: str, day: date, revision: int) -> Plan:
            return self.runtime.plan(depot, day, revision)

        if settings.webhook_url:
            from service.connectors.webhook import Webhook

            secret = settings.webhook_secret.get_secret_value() if settings.webhook_secret else None
            webhook = Webhook(settings.webhook_url.get_secret_value(), secret, settings.webhook_format, find_plan)
            parts.callback(webhook.close)
        if settings.outbox:
            outbox = Outbox(settings.outbox, listed(settings.outbox_formats), find_plan)
        self.runtime = _runtime_class(settings)(settings, self.metrics, outbox.acknowledge if outbox else None)
        parts.callback(self.runtime.stop)
        for name, target in (("outbox", outbox), ("webhook", webhook)):
            if target is not None:
                self.runtime.subscribe(name, target.deliver)

    def _open_for_feeds(self, networks: list[tuple[Path, Network]], inbox: Inbox | None) -> None:
        try:
            while networks and not self._try_to_load(networks):
                if self._stopping.wait(WATCH_S):
                    return
            self._started.set()
            if inbox is not None:
                inbox.start()
        except Exception as error:
            self._failure = error

    def _close_for_feeds(self, opening: threading.Thread, inbox: Inbox | None) -> None:
        self._stopping.set()
        opening.join()
        if inbox is not None:
            inbox.stop()

    def _try_to_load(self, networks: list[tuple[Path, Network]]) -> bool:
        if not self.runtime.readiness().ready:
            return False
        try:
            load_networks(self.runtime, networks, self.settings.data_dir)
        except Unavailable as error:
            log.warning("the network file has to wait: %s", error)
            return False
        return True


def _runtime_class(settings: Settings) -> Callable[[Settings, Metrics, Acknowledge | None], Runtime]:
    if settings.broker:
        from service.runtime.kafka.runtime import KafkaRuntime

        return KafkaRuntime
    from service.runtime.embedded.runtime import EmbeddedRuntime

    return EmbeddedRuntime
