"""Plans on their way to the webhook and the outbox, when those or the service have trouble."""

import json
from datetime import UTC, datetime, timedelta

from tests.end_to_end.service_process import ServiceProcess, json_lines, milkrun
from tests.end_to_end.shops import TUESDAY, WEDNESDAY, Shops, deliveries

SECRET = {"MILKRUN_WEBHOOK_SECRET": "whsec_c2VzYW1l"}
NORTH, SOUTH = Shops("north"), Shops("south")


def test_a_refused_plan_holds_up_only_its_depot_and_can_be_skipped(new_service, receiver):
    refused = f"north_{TUESDAY}_r1"
    receiver.status_for = lambda key: 400 if key == refused else 204
    service = new_service("--webhook-url", receiver.url, "--solver-processes", "1", **SECRET).start()
    service.send([*NORTH.opening(), NORTH.close(), NORTH.close(TUESDAY)])
    service.plan("north", WEDNESDAY)
    [stuck] = service.wait_for(lambda: service.get("/v1/handovers")["stuck"])
    assert (stuck["depot"], stuck["date"], stuck["reason"]) == ("north", str(TUESDAY), "the receiver answered 400")

    service.send([*SOUTH.opening(), SOUTH.close()])
    assert service.wait_for(lambda: receiver.taken) == [f"south_{TUESDAY}_r1"]
    assert service.metric("milkrun_stuck_plans") == 1
    assert service.http.post(f"/v1/depots/north/plans/{WEDNESDAY}/skip?revision=1").status_code == 404

    target = service.store if "--broker" in service.store else ["--url", service.url]
    assert milkrun("handovers", "--skip", "north", *target).returncode == 0
    assert service.wait_for(lambda: receiver.taken[1:]) == [f"north_{WEDNESDAY}_r1"]

    receiver.status_for, mistyped = lambda _: 400, SOUTH.close(WEDNESDAY + timedelta(days=9))
    service.send([mistyped])
    service.wait_for(lambda: "south" in [one["depot"] for one in service.get("/v1/handovers")["stuck"]])
    service.send([SOUTH.event("withdraw", target=mistyped["id"])])
    service.wait_for(lambda: not service.get("/v1/handovers")["stuck"], "the withdrawn plan to be given up")

    receiver.status_for = lambda _: 204
    receiver.answers.append(410)
    service.send([SOUTH.close(TUESDAY)])
    assert service.wait_for(lambda: service.get("/v1/handovers")["holds"])[0]["name"] == "webhook"
    service.send([NORTH.close(WEDNESDAY)])
    service.plan("north", WEDNESDAY + timedelta(days=1))
    assert len(receiver.taken) == 2
    service.http.post("/v1/resume").raise_for_status()
    service.wait_for(lambda: len(receiver.taken) == 4 and not service.get("/v1/handovers")["stuck"])


def test_days_that_waited_in_the_inbox_send_no_truck_and_a_blocked_outbox_is_retried(tmp_path):
    inbox, outbox, today = tmp_path / "in", tmp_path / "out", datetime.now(UTC).date()
    days = [today - timedelta(days=ago) for ago in (3, 2, 1)]
    # Far enough west or east that the depot is nowhere near midnight, nor on another date.
    zone = f"Etc/GMT{datetime.now(UTC).hour - 12:+}"
    for name, shops in {"north": NORTH, "south": SOUTH}.items():
        (tmp_path / name).write_text(json.dumps(shops.network(depot={"cutoff": "22:00", "timezone": zone})))
    inbox.mkdir()
    reports = [NORTH.count(NORTH.north, days[0], 0), NORTH.sales(NORTH.north, days[0], 30)]
    (inbox / "backlog.jsonl").write_bytes(json_lines([*reports, *map(NORTH.close, days)]))
    outbox.write_text("a file where the folder should be")

    flags = ["--network", tmp_path / "north", "--network", tmp_path / "south", "--inbox", inbox, "--outbox", outbox]
    with ServiceProcess(tmp_path, *flags, "--outbox-formats", "json") as service:
        assert service.get("/v1/depots") == ["north", "south"]
        assert deliveries(service.plan("north", today))[NORTH.north] == 100
        assert [(plan["lapsed"], plan["routes"]) for plan in service.plans()[:2]] == [(True, [])] * 2
        assert "the outbox cannot be written" in service.log
        outbox.unlink()
        written = service.wait_for(lambda: list(outbox.glob("*.json")))
        assert [path.name for path in written] == [f"north_{today}_r1.json"]
