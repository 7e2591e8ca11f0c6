"""Events a second from the feed to a depot's state."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import orjson

from benchmarks.faults.processes import PATIENCE_S, ROOT
from benchmarks.load.rig import Rig, Row, await_records, cpu_seconds, day, records_of, reports
from schemas.events import parse_event
from service.simulation.demo.chain import RawEvent, RetailChain

TARGET = 150_000


class _Rates(NamedTuple):
    service: float
    per_cpu_second: float
    faust: float
    loop: float

    @property
    def beside(self) -> str:
        bare = f"bare Faust agent {self.faust:,.0f}; " * (self.faust > 0) + f"bare consumer loop {self.loop:,.0f}"
        return f"{self.per_cpu_second:,.0f} per CPU second of the worker; {bare}"


def batched(folder: Path, broker: str, events: int) -> Iterator[Row]:
    rates = _on_kafka(folder, broker, events, 100, with_faust=False)
    measured = f"{rates.service:,.0f} events/s, {rates.service / rates.loop:.2f} of the loop"
    yield Row(
        "feed to state, 100 events a record, one worker", measured, "150,000", rates.service >= TARGET, rates.beside
    )


def one_by_one(folder: Path, broker: str, events: int) -> Iterator[Row]:
    rates = _on_kafka(folder, broker, events, 1, with_faust=True)
    what, share = "feed to state, one event a record", rates.service / rates.faust
    measured = f"{rates.service:,.0f} events/s, {share:.2f} of the agent"
    yield Row(what, measured, "the agent's rate", share >= 1, rates.beside)


def over_http(folder: Path, events: int) -> Iterator[Row]:
    for a_request in (100, 1000, 10_000):
        rate, per_cpu_second, parsing = _embedded(folder, events * min(a_request, 1000) // 1000, a_request)
        what, measured = f"embedded, over HTTP, durable, {a_request:,} events a request", f"{rate:,.0f} events/s"
        beside = f"{per_cpu_second:,.0f} per CPU second of the service; parsing and validating alone {parsing:,.0f}"
        must, met = ("150,000", rate >= TARGET) if a_request >= 1000 else ("", True)
        yield Row(what, f"{measured}, {rate / parsing:.2f} of parsing", must, met, beside)


def _feed(rig: Rig, events: int) -> tuple[RetailChain, list[RawEvent]]:
    chain = RetailChain.generate(200, 10, solver="none")
    rig.post(orjson.dumps(chain.network_event()))
    return chain, [event for number in range(max(events // 2000, 1)) for event in reports(chain, number)]


def _on_kafka(folder: Path, broker: str, count: int, a_record: int, with_faust: bool) -> _Rates:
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
        cpu, started = cpu_seconds(rig.server), time.perf_counter()
        producer.commit_transaction()
        await_records(rejected, 1)
        took, cpu = time.perf_counter() - started, cpu_seconds(rig.server) - cpu
        rig.require_applied(len(events))
    faust = _bare("faust", broker, topic, len(events)) if with_faust else 0
    return _Rates(len(events) / took, len(events) / cpu, faust, _bare("consumer", broker, topic, len(events)))


def _bare(kind: str, broker: str, topic: str, events: int) -> float:
    command = [sys.executable, "-m", "benchmarks.load.bare", kind, broker, topic, str(events)]
    return float(subprocess.run(command, stdout=subprocess.PIPE, check=True, cwd=ROOT, timeout=PATIENCE_S).stdout)


def _embedded(folder: Path, count: int, a_request: int) -> tuple[float, float, float]:
    """Events a second from one sender, the same by the service's CPU time, and for parsing the same bodies here."""
    with Rig(folder, None) as rig:
        _, events = _feed(rig, count)
        bodies = list(records_of(events, a_request))
        cpu, started = cpu_seconds(rig.server), time.perf_counter()
        for body in bodies:
            rig.post(body)
        took, cpu = time.perf_counter() - started, cpu_seconds(rig.server) - cpu
        rig.require_applied(len(events))
    started = time.perf_counter()
    parsed = sum(len(list(map(parse_event, body.split(b"\n")))) for body in bodies)
    return len(events) / took, len(events) / cpu, parsed / (time.perf_counter() - started)
