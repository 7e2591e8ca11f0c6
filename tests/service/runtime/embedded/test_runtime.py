"""Starting and stopping, with a clock and a backlog that the test controls."""

import threading
from contextlib import contextmanager
from datetime import UTC, date, datetime

import pytest

from service.metrics import Metrics
from service.runtime import cutoff
from service.runtime.embedded.log import Log
from service.runtime.embedded.runtime import EmbeddedRuntime
from service.settings import Settings
from tests.end_to_end.service_process import PATIENCE_S, eventually, json_lines
from tests.end_to_end.shops import MONDAY, TUESDAY, Shops

SHOPS = Shops("dairy")


@contextmanager
def running(folder, now=cutoff.wall_clock, inbox_read=lambda: True, drain_s=PATIENCE_S):
    runtime = EmbeddedRuntime(Settings(data_dir=folder, drain_s=drain_s), Metrics(), now=now)
    runtime.start(inbox_read)
    try:
        yield runtime
    finally:
        runtime.stop()


def send(runtime, *events):
    eventually(lambda: runtime.readiness().ready)
    assert runtime.submit(json_lines(events), "test").rejected == []


@pytest.mark.slow
def test_stopping_publishes_what_is_due_and_a_restart_is_ready_only_after_its_log(tmp_path, monkeypatch):
    with running(tmp_path) as runtime:
        send(runtime, *SHOPS.opening(), SHOPS.close())

    reading, go_on, snapshot = threading.Event(), threading.Event(), Log.snapshot

    def slow_snapshot(*arguments):
        reading.set()
        go_on.wait(PATIENCE_S)
        return snapshot(*arguments)

    monkeypatch.setattr(Log, "snapshot", slow_snapshot)
    with running(tmp_path) as runtime:
        reading.wait(PATIENCE_S)
        while_reading = runtime.readiness()
        try:
            assert runtime.plan("dairy").date == TUESDAY
        finally:
            go_on.set()
        assert (while_reading.ready, while_reading.reason) == (False, "reading the log")
        eventually(lambda: runtime.readiness().ready)


@pytest.mark.slow
def test_cutoffs_missed_while_down_are_made_up_once_and_after_the_backlog(tmp_path, monkeypatch):
    monkeypatch.setattr(cutoff, "TICK_S", 0.01)
    thursday, friday = date(2025, 3, 6), date(2025, 3, 7)
    with running(tmp_path, lambda: datetime(2025, 3, 3, 21, tzinfo=UTC), drain_s=0.01) as runtime:
        send(runtime, *SHOPS.opening(depot={"cutoff": "22:00"}), SHOPS.close(MONDAY))

    backlog_read, ticks = threading.Event(), []

    def inbox_read():
        ticks.append(None)
        return backlog_read.is_set()

    with running(tmp_path, lambda: datetime(2025, 3, 7, 3, tzinfo=UTC), inbox_read) as runtime:
        eventually(lambda: runtime.readiness().ready)
        ticks.clear()
        eventually(lambda: len(ticks) > 2)
        send(runtime, SHOPS.count(SHOPS.north, thursday, 3))
        backlog_read.set()
        eventually(lambda: friday in runtime.plan_days("dairy"))

        assert runtime.plan("dairy", friday).deliveries()[SHOPS.north] == {"milk": 97}
        assert [plan.date for plan in runtime.plans_after().plans] == [TUESDAY, friday]
