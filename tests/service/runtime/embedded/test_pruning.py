"""What a pruned log still gives: the same depot, its plans, a replay, a withdrawal and a backup."""

import json
import sqlite3
import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from service.core.queries import views
from service.runtime.embedded import log as log_module
from service.runtime.embedded.backup import read_log
from service.runtime.embedded.database import Database
from service.runtime.embedded.log import Log
from service.runtime.embedded.pruning import prune
from service.runtime.replay import rebuild
from tests.end_to_end.service_process import ServiceProcess, eventually, json_lines, milkrun
from tests.end_to_end.shops import MONDAY, Shops
from tests.kafka_broker import broker, topic_prefix  # noqa: F401
from tests.service.runtime.embedded.test_runtime import running

pytestmark = pytest.mark.slow

SHOPS = Shops("dairy")
DAYS = [MONDAY + timedelta(days=ahead) for ahead in range(6)]
TYPO = SHOPS.sale(SHOPS.north, DAYS[4], 9)


def evening(day):
    return datetime(day.year, day.month, day.day, 22, tzinfo=UTC)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The file of a data folder in which four days were closed, each on its own evening."""
    folder, clock = tmp_path_factory.mktemp("whole"), [evening(MONDAY)]
    with running(folder, lambda: clock[0]) as runtime:
        eventually(lambda: runtime.readiness().ready)
        runtime.submit(json_lines([*SHOPS.opening(), TYPO]), "opening")
        for day in DAYS[:4]:
            clock[0] = evening(day)
            runtime.submit(json_lines([SHOPS.sales(SHOPS.north, day, 30)]), "sales")
            runtime.submit(json_lines([SHOPS.close(day)]), "close")
            eventually(lambda day=day: day + timedelta(days=1) in runtime.plan_days("dairy"))
    return folder / "milkrun.sqlite"


@pytest.fixture
def folder(whole, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / whole.name).write_bytes(whole.read_bytes())
    return tmp_path / "data"


def prune_before(folder, day):
    with closing(Database(folder)) as database:
        return prune(Log(database), "dairy", evening(day), threading.Event())


def replayed(folder):
    return rebuild("dairy", read_log(folder, "dairy"))


def test_the_depot_its_plans_and_a_withdrawal_outlast_pruning_and_a_lost_snapshot(folder):
    before = replayed(folder)
    assert [prune_before(folder, day) for day in (DAYS[1], DAYS[1], DAYS[3])] == [8, 0, 4]
    after = replayed(folder)
    assert sum(len(entry.events) for entry in read_log(folder, "dairy")) == 2
    assert after == before | {"plans": 2}

    with closing(sqlite3.connect(folder / "milkrun.sqlite")) as database, database:
        database.execute("UPDATE snapshots SET state = x'00'")
    with running(folder, lambda: evening(DAYS[4])) as runtime:
        eventually(lambda: runtime.readiness().ready)
        assert [plan.date for plan in runtime.plans_after().plans] == DAYS[1:5]
        assert runtime.submit(json_lines([TYPO]), "again").duplicates == 1
        assert runtime.submit(json_lines([SHOPS.event("withdraw", target=TYPO["id"])]), "undo").rejected == []
        with runtime.reading("dairy") as depot:
            assert views.stock(depot, SHOPS.north).stock["milk"] > before["stock"][SHOPS.north]["milk"]


@pytest.mark.parametrize("transactions", [1, 2, 3])
def test_a_crash_while_pruning_changes_no_figure(folder, monkeypatch, transactions):
    before, steps, transaction = replayed(folder), iter(range(transactions)), Database.transaction
    with monkeypatch.context() as patch, pytest.raises(StopIteration):
        patch.setattr(log_module, "_DELETED_AT_ONCE", 2)
        patch.setattr(Database, "transaction", lambda database: (next(steps), transaction(database))[1])
        prune_before(folder, DAYS[4])
    assert replayed(folder) | {"plans": 4} == before


def test_a_service_prunes_by_itself_and_its_backup_restores_into_kafka(folder, tmp_path, broker, topic_prefix):  # noqa: F811
    with ServiceProcess(tmp_path, "--retention-days", "30") as service:
        service.wait_for(lambda: "pruned 14 events" in service.log)
        plans, stock = service.plans(), service.stock("dairy", SHOPS.north)
        assert milkrun("backup", tmp_path / "backup.gz", "--data-dir", folder).returncode == 0
    topics = ["--broker", broker.address, "--topic-prefix", topic_prefix, "--partitions", "1"]
    assert milkrun("restore", tmp_path / "backup.gz", *topics).returncode == 0
    with ServiceProcess(tmp_path / "worker", *topics) as worker:
        assert (worker.plans(), worker.stock("dairy", SHOPS.north)) == (plans, stock)
        assert worker.plan("dairy", DAYS[1]) == plans[0]
    assert json.loads(milkrun("replay", "dairy", "--json", "--backup", tmp_path / "backup.gz").stdout)["events"] == 14
