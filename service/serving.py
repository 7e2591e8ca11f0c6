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
from service.connectors.roads.keeper import RoadKeeper
from service.connectors.roads.routers import open_router
from service.core.planning.cautions import about_goods
from service.core.planning.route_cautions import about_network
from service.errors import ServiceError, Unavailable
from service.metrics import Metrics
from service.runtime import Acknowledge
from service.runtime.controls import ON_HOLD, ControlledRuntime
from service.runtime.network_files import load_networks, read_networks
from service.runtime.notes import HOLDS
from service.runtime.scheduled_backups import ScheduledBackups
from service.settings import Settings, listed
from service.web.app import create_app
from service.web.server import WebServer
from service.web.tokens import Tokens

log = logging.getLogger(__name__)

WATCH_S = 0.1
FOLDER_RETRY_S = 5.0


class Service:
    """A context manager. Inside it the service answers at `url`; on leaving it drains."""

    url: str
    runtime: ControlledRuntime

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.metrics = Metrics()
        self._started, self._stopping = threading.Event(), threading.Event()
        self._failure: BaseException | None = None

    def __enter__(self) -> Self:
        settings = self.settings
        networks, tokens = read_networks(settings.network), Tokens(settings)
        require_separate_folders(settings)
        router = open_router(settings)
        for path, network in networks:
            for warning in (*about_goods(network), *about_network(network)):
                log.warning("%s: %s", path, warning.message, extra={"depot": network.depot.id})
        if settings.broker and settings.retention_days:
            log.warning("--retention-days has no effect on Kafka, where the topics' own retention applies")
        # What can be refused comes first. The stack then stops the parts in reverse: input, then the runtime.
        with ExitStack() as parts:
            self._web = WebServer(settings)
            parts.callback(self._web.stop)
            self.url = self._web.url
            outbox = self._open_runtime(parts)
            inbox = Inbox(settings.inbox, self.runtime) if settings.inbox else None
            self.runtime.start(lambda: self._started.is_set() and (inbox is None or inbox.caught_up))
            self._web.start(create_app(self.runtime, settings, tokens, self.metrics, self._started))
            parts.callback(self._web.stop)
            backups = ScheduledBackups(settings.backup_dir, settings, self.metrics) if settings.backup_dir else None
            self._roads = RoadKeeper(self.runtime, router) if router else None
            for part in (self._roads, inbox, backups):
                if part is not None:
                    parts.callback(part.stop)
            opening = threading.Thread(target=self._open, args=(networks, inbox, outbox, backups), daemon=True)
            opening.start()
            parts.callback(opening.join)
            parts.callback(self._stopping.set)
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

    def _open_runtime(self, parts: ExitStack) -> Outbox | None:
        settings, outbox, webhook = self.settings, None, None

        def find_plan(depot: str, day: date, revision: int) -> Plan:
            return self.runtime.plan(depot, day, revision)

        if settings.webhook_url:
            from service.connectors.webhook import ENCODED_SECRET_PREFIX, PLAIN_SECRET_ADVICE, Webhook

            secret = settings.webhook_secret.get_secret_value() if settings.webhook_secret else None
            webhook = Webhook(settings.webhook_url.get_secret_value(), secret, settings.webhook_format, find_plan)
            parts.callback(webhook.close)
            if secret and not secret.startswith(ENCODED_SECRET_PREFIX):
                log.warning("the webhook is signed with a plain secret: %s", PLAIN_SECRET_ADVICE)
        if settings.outbox:
            outbox = Outbox(settings.outbox, listed(settings.outbox_formats), find_plan)
        self.runtime = _runtime_class(settings)(settings, self.metrics, outbox.acknowledge if outbox else None)
        parts.callback(self.runtime.stop)
        for name, target in (("outbox", outbox), ("webhook", webhook)):
            if target is not None:
                self.runtime.subscribe(name, target.deliver)
        notes = self.runtime.controls.notes
        self.metrics.holds.set_function(lambda: len(notes.all(HOLDS)))
        return outbox

    def _open(
        self,
        networks: list[tuple[Path, Network]],
        inbox: Inbox | None,
        outbox: Outbox | None,
        backups: ScheduledBackups | None,
    ) -> None:
        """What has to wait for the runtime or for a folder. Feeds are let in once the network files are loaded."""
        try:
            outbox_works = outbox is None or _try_to_recover(outbox, logging.ERROR)
            if networks and not self._once_ready(lambda: load_networks(self.runtime, networks, self.settings.data_dir)):
                return
            if self._roads is not None and not self._once_ready(self._roads.start):
                return
            self._started.set()
            if inbox is not None:
                inbox.start()
            if self._once_ready(self._report_holds) and backups is not None:
                backups.start()
            while outbox and not outbox_works and not self._stopping.wait(FOLDER_RETRY_S):
                outbox_works = _try_to_recover(outbox, logging.DEBUG)
        except Exception as error:
            self._failure = error

    def _once_ready(self, step: Callable[[], None]) -> bool:
        """Run `step` when the runtime can serve it. False if the service stops first."""
        while not self._stopping.is_set():
            try:
                if self.runtime.readiness().ready:
                    step()
                    return True
            except Unavailable as error:
                log.warning("the start has to wait: %s", error)
            self._stopping.wait(WATCH_S)
        return False

    def _report_holds(self) -> None:
        if self.runtime.controls.is_held():
            log.warning(ON_HOLD)


def require_separate_folders(settings: Settings) -> None:
    """The inbox would take whatever else lies in its folder for a feed, and move it away."""
    others = {"--outbox": settings.outbox, "--backup-dir": settings.backup_dir}
    for flag, folder in (others if settings.broker else others | {"--data-dir": settings.data_dir}).items():
        if settings.inbox and folder and settings.inbox.resolve() == folder.resolve():
            raise ServiceError(f"--inbox and {flag} must be different folders")


def _try_to_recover(outbox: Outbox, level: int) -> bool:
    try:
        outbox.recover()
    except (OSError, ServiceError) as error:
        log.log(level, "the outbox cannot be written, so its files wait until it can: %s", error)
        return False
    return True


def _runtime_class(settings: Settings) -> Callable[[Settings, Metrics, Acknowledge | None], ControlledRuntime]:
    if settings.broker:
        from service.runtime.kafka.runtime import KafkaRuntime

        return KafkaRuntime
    from service.runtime.embedded.runtime import EmbeddedRuntime

    return EmbeddedRuntime
