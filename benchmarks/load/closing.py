"""From `close_day` to a published plan: on an idle worker, for many depots at once, and after a worker's death."""

import time
from collections.abc import Iterator
from pathlib import Path

import orjson

from benchmarks.faults.processes import eventually
from benchmarks.load.rig import MEGABYTE, Rig, Row, await_records, cpu_seconds, day, records_of, reports, resident_bytes
from service.runtime.cores import usable_cores
from service.simulation.demo.chain import RawEvent, RetailChain

HISTORY_DAYS = 28
TIME_LIMIT_S = 1.0
CROWD_TIME_LIMIT_S = 0.3
RETAILERS, PRODUCTS = 50, 5


def idle_worker(folder: Path, broker: str | None, closes: int) -> Iterator[Row]:
    """The first close loads the solver and is not timed. During the last, events are posted one after another."""
    runtime, chain = (
        "Kafka" if broker else "embedded",
        RetailChain.generate(RETAILERS, PRODUCTS, time_limit_s=TIME_LIMIT_S),
    )
    with Rig(folder, broker) as rig:
        rig.send(_history(chain))
        plans, waits = rig.consumer("plans") if broker else None, []
        for number in range(HISTORY_DAYS, HISTORY_DAYS + closes + 1):
            rig.send(reports(chain, number, counted=True))
            started = time.perf_counter()
            rig.send([chain.close_day(day(number))])
            await_records(plans, 1) if plans else rig.await_plan(chain, number, 0.02)
            waits.append(time.perf_counter() - started)
        slowest, most = max(waits[1:]), TIME_LIMIT_S + 1
        what = f"`close_day` to plan, idle worker, {runtime}, slowest of {closes}"
        yield Row(what, f"{slowest:.2f} s", f"{most:g} s: the time limit + 1 s", slowest <= most)
        taken = _intake_during_a_solve(rig, chain, HISTORY_DAYS + closes + 1)
        yield Row(f"events applied during one solve, {runtime}", f"{taken:,}", "some", taken > 0)


def crowd(folder: Path, broker: str, depots: int) -> Iterator[Row]:
    chains = [
        RetailChain.generate(RETAILERS, PRODUCTS, seed, f"depot-{seed}", time_limit_s=CROWD_TIME_LIMIT_S)
        for seed in range(depots + 1)
    ]
    with Rig(folder, broker) as rig:
        # One depot goes first, so that what is loaded once is not charged to the others.
        warming, *chains = chains
        rig.send([*_history(warming), warming.close_day(day(HISTORY_DAYS - 1))])
        rig.await_plan(warming, HISTORY_DAYS - 1)
        memory = resident_bytes(rig.server)
        for chain in chains:
            rig.send(_history(chain))
        _close_all(rig, chains, HISTORY_DAYS)
        cpu, solving = cpu_seconds(rig.server), _solver_cpu_seconds(rig)
        took, at_once, fallbacks = _close_all(rig, chains, HISTORY_DAYS + 1)
        measured = f"all planned in {took:.1f} s, at most {at_once} solves at once, {fallbacks} fallbacks"
        fits = at_once <= usable_cores() and not fallbacks
        must = f"all finish, within {usable_cores()} cores"
        yield Row(f"{depots} depots close at once, {CROWD_TIME_LIMIT_S} s each", measured, must, fits)
        costs = (
            f"{(resident_bytes(rig.server) - memory) / depots / MEGABYTE:.1f} MB; a day costs "
            f"{(cpu_seconds(rig.server) - cpu) / depots:.2f} CPU s in the worker and "
            f"{(_solver_cpu_seconds(rig) - solving) / depots:.2f} in the solver"
        )
        beside = f"a worker with one depot: {memory / MEGABYTE:.0f} MB"
        yield Row(f"a depot of {RETAILERS} x {PRODUCTS} with {HISTORY_DAYS} days of history", costs, beside=beside)
        took = _takeover(rig, depots + 1)
        yield Row("kill -9 until the other worker owns all depots and is ready", f"{took:.1f} s", "10 s", took <= 10)


def _history(chain: RetailChain) -> list[RawEvent]:
    days = (reports(chain, number, counted=number == HISTORY_DAYS - 1) for number in range(HISTORY_DAYS))
    return [chain.network_event(), *(event for events in days for event in events)]


def _intake_during_a_solve(rig: Rig, chain: RetailChain, number: int) -> int:
    """Counts only requests that were answered, and so applied, while the plan was not yet out."""
    rig.post(orjson.dumps(chain.close_day(day(number))))
    path, taken = f"/v1/depots/{chain.network.depot.id}/plans/{day(number + 1)}", 0
    for later in range(number + 1, number + 300):
        rig.post(*records_of(events := reports(chain, later), RETAILERS * PRODUCTS))
        if rig.server.status(path) == 200:
            break
        taken += len(events)
    return taken


def _close_all(rig: Rig, chains: list[RetailChain], number: int) -> tuple[float, int, int]:
    """Seconds until the last plan, the most solver processes, and the plans that the fallback made."""
    plans = rig.consumer("plans")
    for chain in chains:
        rig.send(reports(chain, number, counted=True))
    started = time.perf_counter()
    rig.send([chain.close_day(day(number)) for chain in chains])
    published = await_records(plans, len(chains))
    fallbacks = sum(bool(plan["fallback"]) for plan in published)
    return time.perf_counter() - started, len(rig.server.solvers()), fallbacks


def _solver_cpu_seconds(rig: Rig) -> float:
    return sum(sum(solver.cpu_times()[:2]) for solver in rig.server.solvers())


def _takeover(rig: Rig, depots: int) -> float:
    other = rig.start().await_ready()

    def owned() -> int:
        answer = other.ask("/metrics")
        return answer.text.count("\nmilkrun_plans_due{") if answer else 0

    eventually(lambda: 0 < owned() < depots, "the workers to share the depots", 0.5)
    rig.server.kill()
    started = time.perf_counter()
    eventually(lambda: owned() == depots and other.status("/readyz") == 200, "the takeover", 0.5)
    return time.perf_counter() - started
