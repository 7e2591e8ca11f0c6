"""A large depot over two simulated years: its memory, and its recovery after kill -9."""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.faults.processes import eventually
from benchmarks.load.rig import MEGABYTE, Rig, Row, day, reports, resident_bytes
from service.simulation.demo.chain import RetailChain

CLOSE_EVERY_DAYS = 28
MOST_GROWTH = 1.2


def two_years(
    folder: Path, broker: str | None, retailers: int, products: int, year_days: int, all_days: int
) -> Iterator[Row]:
    """Every shelf reports its sales daily. A day in 28 is counted, closed and planned, by a quick solver."""
    chain = RetailChain.generate(retailers, products, solver="none", horizon_days=2)
    size = f"{retailers:,} x {products} on {'Kafka' if broker else 'SQLite'}"
    with Rig(folder, broker) as rig:
        rig.send([chain.network_event()])
        first, solver = _play(rig, chain, range(year_days))
        total = first + solver
        measured = f"{total / MEGABYTE:.0f} MB: worker {first / MEGABYTE:.0f}, solver {solver / MEGABYTE:.0f}"
        yield Row(f"{size}, memory after {year_days} days", measured, "under 1 GB", total < 1e9)
        second, later_solver = _play(rig, chain, range(year_days, all_days))
        growth = (second + later_solver) / total
        measured = f"{growth:.2f} times that: worker {second / MEGABYTE:.0f}, solver {later_solver / MEGABYTE:.0f}"
        yield Row(f"after {all_days} days", measured, f"flat: at most {MOST_GROWTH}", growth <= MOST_GROWTH)
        took = _recovery(rig, chain)
        yield Row("kill -9 and a new process, until ready with the same stock", f"{took:.1f} s", "30 s", took < 30)


def _play(rig: Rig, chain: RetailChain, days: range) -> tuple[int, int]:
    """Resident bytes of the worker and of its solver processes at the end."""
    unplanned: list[int] = []
    for number in days:
        closing = number % CLOSE_EVERY_DAYS == 0 or number == days[-1]
        rig.send(reports(chain, number, counted=closing) + [chain.close_day(day(number))] * closing)
        if closing:
            # The sender stays at most one close ahead.
            unplanned.append(number)
            if len(unplanned) > 1:
                rig.await_plan(chain, unplanned.pop(0), 1)
    rig.await_plan(chain, days[-1])
    return resident_bytes(rig.server), sum(solver.memory_info().rss for solver in rig.server.solvers())


def _recovery(rig: Rig, chain: RetailChain) -> float:
    path = f"/v1/depots/{chain.network.depot.id}/retailers/{chain.network.retailers[0].id}"
    before = eventually(lambda: rig.server.ask(path), "the stock").json()["stock"]
    rig.server.kill()
    started = time.perf_counter()
    rig.server = rig.start().await_ready()
    took = time.perf_counter() - started
    if (after := eventually(lambda: rig.server.ask(path), "the stock").json()["stock"]) != before:
        raise RuntimeError(f"the stock was {before} before the kill and is {after} after it")
    return took
