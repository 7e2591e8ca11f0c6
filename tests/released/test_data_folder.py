"""The data folder, the backup and the outbox that the release left behind open whole."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.end_to_end.service_process import ServiceProcess, milkrun
from tests.released import checks, story
from tests.released.story import STORED, march

BACKUP = STORED / "backup.gz"


def alter(data_dir, statement):
    """Before today's code has opened the folder, so the statement speaks of the released layout."""
    with closing(sqlite3.connect(data_dir / "milkrun.sqlite")) as database, database:
        assert database.execute(statement).rowcount > 0


def service_in(folder, *flags):
    return ServiceProcess(folder, "--solver-processes", "1", *flags)


@pytest.mark.slow
@pytest.mark.parametrize("depot", checks.STOCK)
def test_replay_finds_the_inputs_of_every_plan(data_dir, depot):
    assert checks.check_replay(depot, "--data-dir", data_dir) == checks.STOCK[depot]


@pytest.mark.slow
def test_replay_explains_a_revision_with_overrides_from_the_backup():
    replay = milkrun("replay", "north", march(11), "--json", "--backup", BACKUP)
    assert replay.returncode == 0, replay.stderr
    report = json.loads(replay.stdout)
    assert (report["revision"], report["trigger"], report["inputs_match"]) == (3, "breakdown", True)


@pytest.mark.slow
def test_the_service_goes_on_from_the_data_folder(tmp_path, data_dir):
    outbox = tmp_path / "outbox"
    with service_in(tmp_path, "--outbox", outbox) as service:
        checks.check_everything(service)
        checks.check_outbox_gets_only_new_plans(service, outbox)
        stock = checks.all_stock(service)
        assert service.stop() == 0
        assert checks.all_stock(service.start()) == stock
    # The new plans were made from the old snapshot, and the replay starts from the log: the two have to agree.
    checks.check_replay("north", "--data-dir", data_dir, new_plans=2)


@pytest.mark.slow
def test_the_snapshots_are_whole_without_the_log_before_them(tmp_path, data_dir):
    covered = "position <= (SELECT position FROM snapshots WHERE snapshots.depot = log.depot)"
    alter(data_dir, f"DELETE FROM log WHERE {covered} AND position NOT IN (SELECT position FROM plans)")
    with service_in(tmp_path) as service:
        checks.check_everything(service)


@pytest.mark.slow
def test_the_service_goes_on_from_the_backup(tmp_path):
    restore = milkrun("restore", BACKUP, "--data-dir", tmp_path / "data")
    assert restore.returncode == 0, restore.stderr
    with service_in(tmp_path) as service:
        checks.check_everything(service)
    checks.check_replay("north", "--data-dir", service.data_dir, new_plans=2)


@pytest.mark.slow
def test_the_outbox_does_not_write_again_what_its_record_lists(tmp_path, data_dir):
    """Its reader has taken the files away, and the service offers every plan again, as it does one after a crash."""
    outbox = tmp_path / "outbox"
    (outbox / ".milkrun").mkdir(parents=True)
    shutil.copy(STORED / "outbox-record.sqlite", outbox / ".milkrun/written.sqlite")
    alter(data_dir, "UPDATE subscribers SET position = 0")
    with service_in(tmp_path, "--outbox", outbox, "--outbox-formats", story.OUTBOX_FORMATS) as service:
        for name in ("852.edi", "slsrpt.edi"):
            assert service.send((story.INPUTS / name).read_bytes())["acknowledgements"]
        service.send([story.close(depot, march(day)) for depot, day in (("north", 11), ("west", 2), ("coast", 10))])
        new = {"north_2025-03-12", "west_2025-03-03", "coast_2025-03-11"}
        service.wait_for(lambda: all((outbox / f"{name}_r1.json").exists() for name in new), "the new plans' files")
    assert {path.name.partition("_r1")[0] for path in outbox.iterdir()} == {".milkrun", *new}


@pytest.mark.slow
def test_fixed_partition_keeps_the_regions_in_the_stored_notes(tmp_path, data_dir):
    with service_in(tmp_path) as service:
        service.send([*story.south_day(8), *story.south_day(9), story.close("south", march(9))])
        plan = service.plan("south", march(10))
    assert (plan["solver"], plan["fallback"]) == ("fixed-partition", None)
    regions = plan["solver_notes"]["fixed-partition"]["regions"]
    # A design made afresh would count its days from the 10th, and so have other phases.
    assert [(sorted(one["retailers"]), one["interval"], one["phase"]) for one in regions] == [
        (["S1", "S2"], 7, 6),
        (["S3", "S4"], 7, 0),
        (["S5"], 10, 8),
    ]
    checks.check_replay("south", "--data-dir", data_dir, new_plans=1)
