"""The Faust app: it shares the log's partitions among the workers and streams each worker its own.

Faust keeps no table and its committed offsets are only a hint. A shard knows the offset that it needs next, and
passes over or fetches whatever Faust repeats or skips.
"""

import asyncio
import contextlib
import logging
import tempfile
import threading
from collections.abc import Callable
from typing import Any

import faust
from aiokafka.errors import InvalidSessionTimeoutError

from service.runtime.kafka.broker.cluster import Cluster
from service.runtime.kafka.broker.ranges import Record

log = logging.getLogger(__name__)

_STOP_S = 5.0
# Brokers tell their bounds on a session only to administrators, so these are tried in turn. 6 s is Kafka's least.
_OTHER_SESSIONS_S = (6.0, 10.0, 15.0, 30.0, 45.0, 60.0)


class _App(faust.App):
    logger = logging.getLogger("faust.app")

    def _init_fixups(self) -> list[Any]:
        """Faust would load Django wherever DJANGO_SETTINGS_MODULE is set."""
        return []

    def group_failure(self) -> BaseException | None:
        """aiokafka holds a refusal to join until the next poll, and Faust does not poll before it has joined."""
        try:
            failure: BaseException | None = self._consumer._thread._consumer._coordinator._pending_exception
        except AttributeError:
            return None  # Not connected yet.
        return failure


class LogStream:
    """`offer` returns False while it has no room. `assign` gets None while a rebalance leaves ownership open."""

    def __init__(
        self, cluster: Cluster, assign: Callable[[set[int] | None], None], offer: Callable[[Record], bool]
    ) -> None:
        self._cluster, self._assign, self._offer = cluster, assign, offer
        self.failure: str | None = None  # why the last app ended, until the next has joined
        self._session_s = cluster.settings.session_timeout_s
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="faust", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Leave the group, so that other workers take over at once."""
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(_STOP_S + 1)

    def _run(self) -> None:
        # Faust gives up on many errors, a failed commit among them. Shards outlive it, so a new app costs little.
        while not self._stopping.is_set():
            try:
                with tempfile.TemporaryDirectory(prefix="milkrun-faust-") as unused:
                    asyncio.run(self._serve(unused))
            except InvalidSessionTimeoutError:
                self._try_another_session()
            except (Exception, asyncio.CancelledError) as error:
                self.failure = f"cannot join the group {self._cluster.settings.topic_prefix}.workers: {error!r}"
                log.warning("The stream from %s failed and starts again: %r", self._cluster.topics.log, error)
            self._assign(None)
            self._stopping.wait(1)

    def _try_another_session(self) -> None:
        refused = self._session_s
        self._session_s = next((one for one in _OTHER_SESSIONS_S if one > refused), _OTHER_SESSIONS_S[0])
        self.failure = f"the brokers refuse a --session-timeout-s of {refused:g}"
        log.warning("%s; trying %g", self.failure, self._session_s)

    async def _serve(self, data_dir: str) -> None:
        app = self._app(data_dir)
        starting = asyncio.ensure_future(app.start())
        try:
            while not self._stopping.is_set():
                if failure := app.crash_reason or (starting.done() and starting.exception()) or app.group_failure():
                    raise failure
                await asyncio.sleep(0.2)
        finally:
            starting.cancel()
            with contextlib.suppress(Exception):
                await asyncio.wait_for(app.stop(), _STOP_S)

    def _app(self, data_dir: str) -> _App:
        session_s = self._session_s
        app = _App(
            f"{self._cluster.settings.topic_prefix}.workers",
            broker=[f"kafka://{server}" for server in self._cluster.servers],
            broker_credentials=self._credentials(),
            broker_session_timeout=session_s,
            broker_heartbeat_interval=min(0.5, session_s / 4),
            broker_rebalance_timeout=session_s,
            # Longer than a rebalance, and no more: each question to a silent broker costs this much.
            broker_request_timeout=session_s + 4,
            broker_max_poll_records=100,
            consumer_auto_offset_reset="latest",
            stream_buffer_maxsize=64,
            stream_recovery_delay=0,
            stream_wait_empty=False,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
            datadir=data_dir,
            env={},  # Otherwise variables such as BROKER_URL or APP_VERSION override these settings.
            loop=asyncio.get_running_loop(),
        )

        @app.agent(app.topic(self._cluster.topics.log, key_serializer="raw", value_serializer="raw"), name="fold")
        async def fold(stream: faust.Stream) -> None:
            async for event in stream.events():
                while not self._offer(event.message):
                    await asyncio.sleep(0.005)

        @app.on_partitions_revoked.connect
        async def revoked(*_: Any, **__: Any) -> None:
            self._assign(None)

        @app.on_partitions_assigned.connect
        async def assigned(_: faust.App, places: set[Any], **__: Any) -> None:
            self.failure = None
            self._assign({place.partition for place in places if place.topic == self._cluster.topics.log})

        @app.on_rebalance_complete.connect
        async def hold_until_seek(*_: Any, **__: Any) -> None:
            # Otherwise Faust empties the agent's queue after filling it, and its commits stall. It resumes both.
            app.consumer.stop_flow()
            app.flow_control.suspend()

        return app

    def _credentials(self) -> Any:
        settings, tls = self._cluster.settings, self._cluster.tls
        if not settings.kafka_password:
            return faust.SSLCredentials(tls) if tls else None
        # Given anywhere but here, the TLS context is ignored and the traffic goes in the clear.
        return faust.SASLCredentials(
            username=settings.kafka_username,
            password=settings.kafka_password.get_secret_value(),
            mechanism=settings.kafka_mechanism,
            ssl_context=tls,
        )
