"""The embedded runtime under crashes and a full disk, checked against an independent model of the feed."""

import json
import random
import resource
import signal
import sqlite3
import sys
import threading
from contextlib import closing, suppress

import httpx
import pytest

from benchmarks.faults.feed import Feed
from tests.end_to_end.crashing import STEPS
from tests.end_to_end.service_process import PATIENCE_S, ServiceProcess, json_lines, milkrun


def flat(by_depot):
    return [event for events in by_depot.values() for event in events]


def await_plans(service, feed):
    for depot in feed.retailers:
        service.plan(depot, feed.plan_days[-1])


def faults(service, feed):
    await_plans(service, feed)
    plans = service.plans()
    stock = {name: service.stock(depot, name) for depot, names in feed.retailers.items() for name in names}
    return feed.plan_faults(plans) + feed.stock_faults(plans, stock)


def send_until_answered(service, events):
    """As a sender must: an answer ends it, and anything else is repeated."""
    while True:
        try:
            return service.send(events)
        except httpx.TransportError:
            assert service.process.wait(PATIENCE_S) == -signal.SIGKILL
            service.start()


@pytest.mark.parametrize("step", STEPS)
def test_kill_9_at_each_step(step, tmp_path):
    feed, outbox = Feed(seed=1, depots=1), tmp_path / "outbox"
    early = {"type": "replan", "id": "early", "depot": "d0", "date": "2025-01-01"}
    service = ServiceProcess(tmp_path, "--snapshot-events", "1", "--outbox", outbox)
    with closing(service):
        service.start([sys.executable, "-m", "tests.end_to_end.crashing", step])
        with suppress(httpx.TransportError):
            service.send(events := [*flat(feed.opening()), *flat(feed.day()), early, *flat(feed.close())])
            events = None
        assert service.process.wait(PATIENCE_S) == -signal.SIGKILL

        service.start()
        if step == "rejection-not-filed":
            assert ["early" in one["input"] for one in service.get("/v1/rejected")] == [True]
        service.send([*(events or ()), *flat(feed.day())])

        assert faults(service, feed) == []
        assert service.stop() == 0
        assert len(list(outbox.glob("*.json"))) == 1


def test_kill_9_at_random_moments(tmp_path):
    feed, moments, seen = Feed(seed=2), random.Random(2), {}
    with ServiceProcess(tmp_path, "--snapshot-events", "150") as service:
        service.send(flat(feed.opening()))
        for _ in range(5):
            victim = service.process
            threading.Timer(moments.uniform(0.3, 1.8), victim.kill).start()
            while service.process is victim:
                send_until_answered(service, flat(feed.day()))
                send_until_answered(service, flat(feed.close()))
                with suppress(httpx.TransportError, AssertionError):
                    plan = service.plan("d0", feed.plan_days[-1])
                    seen[plan["date"]] = plan
        service.send(flat(feed.day()))

        assert faults(service, feed) == []
        assert all(service.plan("d0", day) == plan for day, plan in seen.items())
        assert milkrun("replay", "d0", "--data-dir", service.data_dir).returncode == 0


def test_the_check_fails_when_an_answered_entry_is_lost_and_a_damaged_snapshot_only_costs_replay(tmp_path):
    feed = Feed(seed=3, depots=1)
    with ServiceProcess(tmp_path) as service:
        service.send([*flat(feed.opening()), *flat(feed.day()), *flat(feed.close())])
        await_plans(service, feed)
        service.send(flat(feed.day()))

        def restart_after(statement):
            assert service.stop() == 0
            with closing(sqlite3.connect(service.data_dir / "milkrun.sqlite")) as database, database:
                assert database.execute(statement).rowcount == 1
            service.start()

        restart_after("UPDATE snapshots SET state = substr(state, 1, length(state) - 9)")
        assert "snapshot is unusable" in service.log
        assert faults(service, feed) == []

        restart_after(
            "DELETE FROM log WHERE position = (SELECT max(position) FROM log)",
        )
        restart_after("DELETE FROM snapshots")
        assert len(faults(service, feed)) == 3


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs prlimit")
def test_a_disk_that_takes_no_more_refuses_feeds_keeps_serving_and_recovers(tmp_path):
    feed = Feed(seed=4, depots=1, lines=200)
    with ServiceProcess(tmp_path) as service:
        service.send([*flat(feed.opening()), *flat(feed.day()), *flat(feed.close())])
        await_plans(service, feed)
        before = service.stock("d0", "d0-s0")
        # A limit on the size of its files makes the service's writes fail as on a full disk, and needs no mount.
        limits = resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE)
        size = (service.data_dir / "milkrun.sqlite-wal").stat().st_size
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (size + 5000, limits[1]))

        events = [*flat(feed.day()), *flat(feed.close())]
        refused = service.http.post("/v1/events", content=json_lines(events))

        assert (refused.status_code, "Retry-After" in refused.headers) == (503, True)
        assert "cannot write" in refused.json()["detail"]
        assert service.http.get("/readyz").status_code == 503
        assert service.stock("d0", "d0-s0") == before
        assert len(service.plans()) == 1
        assert service.metric("milkrun_storage_errors_total") >= 1

        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, limits)
        service.wait_for(lambda: service.http.get("/readyz").is_success)
        service.send([*events, *flat(feed.day())])
        assert faults(service, feed) == []
        service.kill()
        assert faults(service.start(), feed) == []


def test_a_second_process_on_the_data_folder_is_refused(tmp_path):
    with ServiceProcess(tmp_path) as service:
        second = milkrun("serve", "--port", "0", "--data-dir", service.data_dir, "--log-format", "json")

        assert second.returncode == 1
        assert f"in use by another milkrun (process {service.process.pid})" in json.loads(second.stderr)["message"]
        assert service.send(flat(Feed(seed=5).opening()))["rejected"] == []
