"""Going on from a backup that the old service has outlived."""

from datetime import UTC, datetime, timedelta

from service.runtime.archive import read_archive
from service.runtime.embedded.backup import write_records
from tests.end_to_end.service_process import ServiceProcess, milkrun
from tests.end_to_end.shops import Shops
from tests.service.runtime.embedded.test_backup import ENTRY

SECRET = {"MILKRUN_WEBHOOK_SECRET": "whsec_c2VzYW1l"}
LIVE, OTHER = Shops("live"), Shops("other")


def test_a_restored_service_holds_and_then_sends_what_was_left_under_keys_of_its_own(new_service, receiver, tmp_path):
    now, backup = datetime.now(UTC), tmp_path / "backup.gz"
    today, yesterday = now.date(), now.date() - timedelta(days=1)
    # It is noon there, so today's cutoff has passed.
    depot = {"cutoff": "10:00", "timezone": f"Etc/GMT{now.hour - 12:+}"}
    flags = ["--webhook-url", receiver.url, "--solver-processes", "1"]
    receiver.status_for = lambda key: 503 if key.startswith("other") else 204

    old = new_service(*flags, **SECRET)
    old.start().send([*OTHER.opening(), OTHER.close()])
    reports = [LIVE.sales(LIVE.north, yesterday, 30), LIVE.count(LIVE.north, yesterday, 10)]
    old.send([LIVE.event("network", network=LIVE.network(depot=depot)), *reports, LIVE.close(yesterday)])
    old.wait_for(lambda: len(receiver.taken) == 2 and old.get("/v1/handovers")["stuck"], "two plans and a stuck one")
    assert milkrun("backup", backup, *old.store).returncode == 0
    tomorrow = today + timedelta(days=1)
    old.send([LIVE.event("replan", date=tomorrow)])
    old.wait_for(lambda: f"live_{tomorrow}_r2" in receiver.taken)
    cursor = old.get("/v1/plans")["cursor"]
    old.kill()
    receiver.status_for, taken_before = lambda _: 204, list(receiver.taken)

    new = new_service(*flags, **SECRET)
    assert "milkrun resume" in milkrun("restore", backup, *new.store, MILKRUN_PARTITIONS="2").stderr
    new.start().send([LIVE.event("replan", date=tomorrow, overrides={"skip": [LIVE.north]})])
    revised = new.wait_for(lambda: [plan for plan in new.plans(depot="live") if plan["replaces"] == 1])[0]
    assert revised["revision"] > 100
    if "--broker" not in new.store:
        assert new.get("/v1/plans", after=cursor)["plans"] == [revised]
    assert "milkrun resume" in new.get("/readyz")["reason"]
    assert (new.metric("milkrun_holds"), receiver.taken) == (1, taken_before)

    assert milkrun("resume", "--url", new.url).returncode == 0
    new.wait_for(lambda: len(receiver.taken) == len(taken_before) + 2)
    assert set(receiver.taken) - set(taken_before) == {"other_2025-03-04_r1", f"live_{tomorrow}_r{revised['revision']}"}


def test_scheduled_backups_replace_only_their_own_oldest(tmp_path):
    folder = tmp_path / "backups"
    folder.mkdir()
    earlier = [f"milkrun-2025030{day}T220000Z.gz" for day in (1, 2)]
    for name in (*earlier, "milkrun-by-hand.gz", f".{earlier[1]}.half"):
        (folder / name).touch()
    write_records(tmp_path / "data", [ENTRY])
    with ServiceProcess(tmp_path, "--backup-dir", folder, "--backups-kept", "2") as service:
        service.wait_for(lambda: not (folder / earlier[0]).exists())
        service.wait_for(lambda: service.metric("milkrun_backup_overdue_seconds") == 0)
    _, kept, new, by_hand = sorted(folder.iterdir())
    assert (kept.name, by_hand.name) == (earlier[1], "milkrun-by-hand.gz")
    assert list(read_archive(new)) == [ENTRY]
