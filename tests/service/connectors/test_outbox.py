import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from schemas.errors import InputError
from schemas.writers import write
from service.connectors.outbox import Outbox
from service.errors import ServiceError
from tests.schemas.writers.samples import make_network, make_plan
from tests.schemas.writers.test_acknowledgements import GOOD, x12

NETWORK, PLAN = make_network(), make_plan()
NAMES = ["north_2026-03-02_r1.csv", "north_2026-03-02_r1.json"]


class Crash(BaseException):
    pass


def collect(folder):
    """Take the files away, as a fleet system does."""
    taken = []
    for path in sorted(folder.glob("[!.]*")):
        taken.append((path.name, path.read_bytes()))
        path.unlink()
    return taken


def test_a_plan_offered_again_after_a_restart_does_not_reappear(tmp_path):
    Outbox(tmp_path, ["json", "csv"]).deliver(PLAN, NETWORK)
    assert [name for name, _ in collect(tmp_path)] == NAMES
    Outbox(tmp_path, ["json", "csv"]).deliver(PLAN, NETWORK)
    assert collect(tmp_path) == []


# For each of two files: four syncs and a rename.
@pytest.mark.parametrize("step", range(10))
def test_a_crash_at_any_step_neither_loses_nor_doubles_nor_tears_a_file(tmp_path, monkeypatch, step):
    steps = iter(range(100))

    def crashing(function):
        def call(*arguments):
            if next(steps) == step:
                raise Crash
            return function(*arguments)

        return call

    with monkeypatch.context() as patch, pytest.raises(Crash):
        patch.setattr(os, "fsync", crashing(os.fsync))
        patch.setattr(Path, "replace", crashing(Path.replace))
        Outbox(tmp_path, ["json", "csv"]).deliver(PLAN, NETWORK)
    taken = collect(tmp_path)
    Outbox(tmp_path, ["json", "csv"]).deliver(PLAN, NETWORK)
    expected = [(name, write(PLAN, NETWORK, name.rpartition(".")[2])) for name in NAMES]
    assert sorted(taken + collect(tmp_path)) == expected


def test_workers_that_share_a_folder_write_a_plan_once(tmp_path, monkeypatch):
    moved, replace = [], Path.replace
    monkeypatch.setattr(Path, "replace", lambda path, target: moved.append(replace(path, target).name))
    with ThreadPoolExecutor(4) as workers:
        list(workers.map(lambda _: Outbox(tmp_path, ["json", "csv"]).deliver(PLAN, NETWORK), range(8)))
    assert sorted(moved) == NAMES


def test_another_plan_under_a_used_name_is_not_dropped(tmp_path):
    outbox = Outbox(tmp_path, ["csv"])
    outbox.deliver(PLAN, NETWORK)
    collect(tmp_path)
    outbox.deliver(make_plan({"van-1": {"quay": {"bun": 24}}}), NETWORK)
    assert len(collect(tmp_path)) == 1


def test_a_revision_cancels_what_the_one_before_ordered(tmp_path):
    Outbox(tmp_path, ["855"], lambda *_: PLAN).deliver(make_plan({}, revision=2), NETWORK)
    ((_, content),) = collect(tmp_path)
    assert content.count(b"BAK*01*") == 3


def test_a_resent_interchange_is_acknowledged_once(tmp_path):
    Outbox(tmp_path, []).acknowledge([x12(GOOD)])
    ((name, content),) = collect(tmp_path)
    assert name.endswith(".997.edi")
    assert b"AK9*A*1*1*1~" in content
    Outbox(tmp_path, []).acknowledge([x12(GOOD)])
    assert collect(tmp_path) == []


def test_an_unknown_format_and_a_newer_ledger_are_refused_at_start(tmp_path):
    with pytest.raises(InputError, match="got 'pdf'"):
        Outbox(tmp_path, ["pdf"])
    Outbox(tmp_path, []).recover()
    with closing(sqlite3.connect(tmp_path / ".milkrun/written.sqlite")) as ledger:
        ledger.execute("PRAGMA user_version = 2")
    with pytest.raises(ServiceError, match="upgrade milkrun"):
        Outbox(tmp_path, [])
