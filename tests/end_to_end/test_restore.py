"""Going on from a backup that the old service has outlived."""

import json
from datetime import UTC, datetime, timedelta

from tests.end_to_end.service_process import milkrun
from tests.end_to_end.shops import Shops

SECRET = {"MILKRUN_WEBHOOK_SECRET": "whsec_c2VzYW1l"}
LIVE, OTHER = Shops("live"), Shops("other")


def test_a_restored_service_holds_and_then_sends_what_was_left_under_keys_of_its_own(new_service, receiver, tmp_path):
    now, backups = datetime.now(UTC), tmp_path / "backups"
    today, yesterday = now.date(), now.date() - timedelta(days=1)
    # It is noon there, so today's cutoff has passed.
    depot = {"cutoff": "10:00", "timezone": f"Etc/GMT{now.hour - 12:+}"}
    flags = ["--webhook-url", receiver.url, "--solver-processes", "1"]
    receiver.status_for = lambda key: 503 if key.startswith("other") else 204

    old = new_service(*flags, "--backup-dir", backups, "--backup-hours", "0.001", "--backups-kept", "1", **SECRET)
    old.start().send([*OTHER.opening(), OTHER.close()])
    reports = [LIVE.sales(LIVE.north, yesterday, 30), LIVE.count(LIVE.north, yesterday, 10)]
    old.send([LIVE.event("network", network=LIVE.network(depot=depot)), *reports, LIVE.close(yesterday)])
    old.wait_for(lambda: len(receiver.taken) == 2 and old.get("/v1/handovers")["stuck"], "two plans and a stuck one")
    since = f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}.gz"
    [scheduled] = old.wait_for(lambda: [one for one in backups.glob("*.gz") if one.name[-len(since) :] > since][:1])
    backup = tmp_path / "backup.gz"
    backup.write_bytes(scheduled.read_bytes())
    old.wait_for(lambda: len(list(backups.glob("*.gz"))) == 1, "the older backups to go")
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
    assert json.loads(milkrun("replay", "live", "--json", *new.store).stdout)["plans_with_other_inputs"] == []
