"""The yardsticks: a Faust agent and a consumer loop that only parse and validate. Each prints its events a second.

python -m benchmarks.load.bare (faust | consumer) BROKER TOPIC EVENTS
"""

import asyncio
import os
import sys
import tempfile
import time
import uuid

from schemas.events import parse_event


class Count:
    """Timed from the first record on, so that start-up is left out."""

    def __init__(self, events: int) -> None:
        self._events, self._left, self._started = events, events, 0.0

    def add(self, value: bytes) -> None:
        self._started = self._started or time.perf_counter()
        self._left -= len(list(map(parse_event, value.split(b"\n"))))
        if self._left <= 0:
            print(self._events / (time.perf_counter() - self._started), flush=True)
            os._exit(0)


async def faust_agent(broker: str, topic: str, count: Count) -> None:
    import faust

    app = faust.App(
        f"bare-{uuid.uuid4().hex}",
        broker=f"kafka://{broker}",
        web_enabled=False,
        topic_disable_leader=True,
        datadir=tempfile.gettempdir(),
        loop=asyncio.get_running_loop(),
    )

    @app.agent(app.topic(topic, key_serializer="raw", value_serializer="raw"))
    async def counting(stream: faust.Stream) -> None:
        async for value in stream:
            count.add(value)

    @app.on_rebalance_complete.connect
    async def hold_until_seek(*_: object, **__: object) -> None:
        # Without this Faust drops records of a backlog, and the count would never be reached.
        app.consumer.stop_flow()
        app.flow_control.suspend()

    await app.start()
    await asyncio.Event().wait()


def consumer_loop(broker: str, topic: str, count: Count) -> None:
    from kafka import KafkaConsumer

    for record in KafkaConsumer(topic, bootstrap_servers=broker, auto_offset_reset="earliest"):
        count.add(record.value)


if __name__ == "__main__":
    kind, broker, topic, events = sys.argv[1:]
    if kind == "faust":
        asyncio.run(faust_agent(broker, topic, Count(int(events))))
    else:
        consumer_loop(broker, topic, Count(int(events)))
