"""Events in and plans out over HTTP, on both runtimes."""

import json
from datetime import UTC, datetime, timedelta
from unittest.mock import ANY

from tests.end_to_end.shops import MONDAY, TUESDAY, WEDNESDAY, deliveries


def test_a_closed_day_gives_tomorrows_plan(service, shops):
    assert service.send(shops.opening()) == {"accepted": 5, "rejected": [], "batch": ANY}
    assert service.http.get(f"/v1/depots/{shops.depot}/plans/{TUESDAY}").status_code == 404
    service.send([shops.close()])

    plan = service.plan(shops.depot, TUESDAY)

    assert (plan["plan_id"], plan["solver"], plan["fallback"]) == (f"{shops.depot}/{TUESDAY}", "order-up-to", None)
    assert deliveries(plan) == {shops.north: 80, shops.south: 60}
    assert service.get(f"/v1/depots/{shops.depot}/plans/latest") == plan
    assert service.get(f"/v1/depots/{shops.depot}/plans") == [str(TUESDAY)]
    assert shops.depot in service.get("/v1/depots")


def test_an_answered_event_is_in_the_stock_at_once_and_counts_once(service, shops):
    sale = shops.sale(shops.north, TUESDAY, 7)
    service.send([*shops.opening(), sale])
    assert service.stock(shops.depot, shops.north) == {"milk": 13}

    assert service.send([sale])["accepted"] == 1
    assert service.stock(shops.depot, shops.north) == {"milk": 13}


def test_days_closed_in_one_file_are_planned_in_order_and_once(service, shops):
    tuesday = [shops.sales(shops.north, TUESDAY, 25), shops.sales(shops.south, TUESDAY, 10)]
    service.send([*shops.opening(), shops.close(), shops.close(), *tuesday, shops.close(TUESDAY), shops.close(MONDAY)])

    assert deliveries(service.plan(shops.depot, WEDNESDAY)) == {shops.north: 25, shops.south: 10}
    assert [plan["date"] for plan in service.plans(depot=shops.depot)] == [str(TUESDAY), str(WEDNESDAY)]


def test_a_preview_changes_nothing_and_a_replan_publishes_the_next_revision(service, shops):
    service.send([*shops.opening(), shops.close()])
    first = service.plan(shops.depot, TUESDAY)
    change = {"date": str(TUESDAY), "overrides": {"skip": [shops.north]}}

    preview = service.http.post(f"/v1/depots/{shops.depot}/preview", json=change).raise_for_status().json()
    assert deliveries(preview) == {shops.south: 60}
    assert service.plans(depot=shops.depot) == [first]

    service.send([shops.event("replan", **change)])
    second = service.plan(shops.depot, TUESDAY, revision=2)
    assert deliveries(second) == {shops.south: 60}
    assert service.get(f"/v1/depots/{shops.depot}/plans/{TUESDAY}") == second
    assert service.plan(shops.depot, TUESDAY, revision=1) == first


def test_the_plan_route_writes_other_formats(service, shops):
    service.send([*shops.opening(), shops.close()])
    service.plan(shops.depot, TUESDAY)
    route = f"/v1/depots/{shops.depot}/plans/{TUESDAY}"

    manifest = service.http.get(route, params={"format": "csv"})
    assert manifest.headers["content-type"].startswith("text/csv")
    assert f"{shops.depot}_{TUESDAY}_r1.csv" in manifest.headers["content-disposition"]
    assert len(manifest.text.splitlines()) == 3
    assert service.http.get(route, params={"format": "856"}).text.startswith("ISA")
    unknown = service.http.get(route, params={"format": "pdf"})
    assert unknown.status_code == 400
    assert "geojson" in unknown.json()["detail"]


def test_what_does_not_exist_is_404_and_a_bad_parameter_is_400(service, shops):
    service.send(shops.opening())
    here = f"/v1/depots/{shops.depot}"
    statuses = {
        "/v1/depots/nowhere/retailers/x": 404,
        "/v1/depots/nowhere/plans/2025-01-01": 404,
        f"{here}/retailers/nobody": 404,
        f"{here}/plans/latest": 404,
        f"{here}/plans/someday": 400,
        f"{here}/plans/{TUESDAY}?revision=0": 400,
        "/v1/plans?after=nonsense": 400,
    }
    assert {path: service.http.get(path).status_code for path in statuses} == statuses
    for body in (b"[", b"[]", json.dumps({"date": str(TUESDAY)}).encode()):
        assert service.http.post(f"{here}/preview", content=body).status_code == 400


def test_the_cutoff_closes_the_day_by_the_wall_clock(service, shops):
    cutoff = datetime.now(UTC) + timedelta(seconds=3)
    times = {"cutoff": f"{cutoff:%H:%M:%S}", "departure": "00:00"}
    yesterday = cutoff.date() - timedelta(days=1)
    network = shops.event("network", network=shops.network(depot=times))
    service.send([network, shops.count(shops.north, yesterday, 20), shops.close(yesterday)])

    plan = service.plan(shops.depot, cutoff.date() + timedelta(days=1))

    assert plan["trigger"].startswith("cutoff/")
    assert datetime.now(UTC) >= cutoff.replace(microsecond=0)
    [refused] = service.send([shops.close(cutoff.date() + timedelta(days=20))])["rejected"]
    assert "future" in refused["reason"]


def test_metrics_and_logs_name_the_depot_and_plan_but_no_retailer(service, shops):
    applied = service.metric("milkrun_events_total", type="stock_count", outcome="applied") or 0
    service.send([*shops.opening(), shops.close()])
    plan = service.plan(shops.depot, TUESDAY)
    service.wait_for(lambda: service.metric("milkrun_plans_total", depot=shops.depot) == 1)

    assert service.metric("milkrun_events_total", type="stock_count", outcome="applied") == applied + 2
    assert service.metric("milkrun_plan_cost", depot=shops.depot, part="transport") == plan["costs"]["transport"]
    assert service.metric("milkrun_plan_stops", depot=shops.depot) == 2
    assert service.metric("milkrun_plan_overdue_seconds", depot=shops.depot) == 0
    assert service.metric("milkrun_solver_fallbacks_total", depot=shops.depot) == 0
    assert service.metric("milkrun_data_age_seconds", depot=shops.depot) > 0
    assert service.metric("milkrun_solve_seconds_count", solver="order-up-to") >= 1
    service.stock(shops.depot, shops.north)
    assert shops.north not in service.http.get("/metrics").text

    service.wait_for(lambda: plan["plan_id"] in service.log)
    lines = [json.loads(line) for line in service.log.splitlines()]
    assert any(line.get("depot") == shops.depot and line.get("plan_id") == plan["plan_id"] for line in lines)
