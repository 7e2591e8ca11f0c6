"""Events a second from the feed to a depot's state."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import orjson

from benchmarks.faults.processes import PATIENCE_S, ROOT
from benchmarks.load.rig import Rig, Row, await_records, day, records_of, reports
from service.demo.chain import Chain, RawEvent


def rates(folder: Path, broker: str, events: int) -> Iterator[Row]:
    rate, faust, loop = _on_kafka(folder, broker, events, 100)
    beside = f"bare Faust agent {faust:,.0f}; bare consumer loop {loop:,.0f}"
    yield Row("feed to state, 100 events a record, one worker", f"{rate:,.0f} events/s", "50,000", rate >= 5e4, beside)
    rate, faust, loop = _on_kafka(folder, broker, events // 10, 1)
    beside = f"bare Faust agent {faust:,.0f}; bare consumer loop {loop:,.0f}"
    measured = f"{rate:,.0f} events/s, {rate / faust:.2f} of the agent"
    yield Row("feed to state, one event a record", measured, "the agent's rate", rate >= faust, beside)
    rate = _embedded(folder, events // 2)
    yield Row("embedded, over HTTP, durable, 1,000 events a request", f"{rate:,.0f} events/s", "30,000", rate >= 3e4)


def _feed(rig: Rig, events: int) -> tuple[Chain, list[RawEvent]]:
    chain = Chain.generate(200, 10, solver="none")
    rig.post(orjson.dumps(chain.network_event()))
    return chain, [event for number in range(max(events // 2000, 1)) for event in reports(chain, number)]


def _on_kafka(folder: Path, broker: str, count: int, a_record: int) -> tuple[float, float, float]:
    """The feed is one transaction, so all of it appears at once and the producer's own speed does not count.

    Its last event is one that only the depot can refuse. When that is on the rejected topic, all others are applied.
    """
    with Rig(folder, broker) as rig:
        chain, events = _feed(rig, count)
        depot, topic = chain.network.depot.id, f"{rig.prefix}.feed"
        last = orjson.dumps({"type": "replan", "id": "last", "depot": depot, "date": str(day(0))})
        rejected, producer = rig.consumer("rejected"), rig.producer(transactional_id=rig.prefix)
        producer.init_transactions()
        producer.begin_transaction()
        for record in (*records_of(events, a_record), last):
            producer.send(topic, record, depot.encode())
        producer.flush()
        started = time.perf_counter()
        producer.commit_transaction()
        await_records(rejected, 1)
        rate = len(events) / (time.perf_counter() - started)
        rig.require_applied(len(events))
    return rate, _bare("faust", broker, topic, len(events)), _bare("consumer", broker, topic, len(events))


def _bare(kind: str, broker: str, topic: str, events: int) -> float:
    command = [sys.executable, "-m", "benchmarks.load.bare", kind, broker, topic, str(events)]
    return float(subprocess.run(command, stdout=subprocess.PIPE, check=True, cwd=ROOT, timeout=PATIENCE_S).stdout)


def _embedded(folder: Path, count: int) -> float:
    with Rig(folder, None) as rig:
        _, events = _feed(rig, count)
        bodies = list(records_of(events, 1000))
        started = time.perf_counter()
        for body in bodies:
            rig.post(body)
        rate = len(events) / (time.perf_counter() - started)
        rig.require_applied(len(events))
    return rate
