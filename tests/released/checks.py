"""What holds of a service that has opened the released data, in whichever form that was stored."""

import json

from tests.end_to_end.service_process import milkrun
from tests.released import story
from tests.released.story import INPUTS, STORED, march

PLANS = [json.loads(line) for line in (STORED / "plans.jsonl").read_text().splitlines()]
CLOSED = {"coast": march(9), "north": march(10), "south": march(7), "west": march(1)}
# Each is the newest count, plus deliveries since, less sales since. Deliveries are the stored plans' unless confirmed.
STOCK = {
    "north": {
        "007": {"milk": 40 + 12, "jam": 40 + 48 - 8 * 3 - 5 - 6},
        "kiosk": {"milk": 30, "jam": 25 + 36 - 3 * 2 + 1 - 4},
        "weekly": {"jam": 50 + 30 - 21 - 2 - 1.5},
        "counts": {"jam": 20 + 12},
        "fresh": {"milk": 0 + 24 + 12 - 5 * 2},
        "silent": {},
    },
    "south": {"S1": {"salt": 92}, "S2": {"salt": 92}, "S3": {"salt": 25}, "S4": {"salt": 25}, "S5": {"salt": 100}},
    "west": {"W1": {"soap": 80 - 7 - 3 - 5 - 4 - 10}},
    "coast": {
        "days": {"tea": 50 + 20 - 7 - 2.5},
        "tills": {"tea": 100 - 8 - 11.5 - 4},
        "typed": {"tea": 100 - 9},
        "book": {"tea": 70 - 9 - 2},
        "pivot": {"tea": 100 - 11},
        "weeks": {"tea": 100 - 20},
        "json": {"tea": 100 + 10 - 8},
        "lines": {"tea": 100 - 6},
        "x12": {"tea": 80 + 30 - 12},
        "edifact": {"tea": 90 + 20 - 14},
        "pier": {},
    },
}


def released_part(now, then):
    """`now` without the fields that were added since `then`, so that the two can be compared."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {name: released_part(value, then[name]) for name, value in now.items() if name in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [released_part(*pair) for pair in zip(now, then, strict=True)]
    return now


def plans_of(depot):
    return [plan for plan in PLANS if plan["depot"] == depot]


def all_stock(service):
    return {depot: {name: service.stock(depot, name) for name in stores} for depot, stores in STOCK.items()}


def check_depots(service):
    assert service.get("/v1/depots") == list(CLOSED)
    assert {depot: service.get(f"/v1/depots/{depot}")["closed_through"] for depot in CLOSED} == CLOSED
    assert all_stock(service) == STOCK
    network = service.get("/v1/depots/north/network")
    assert released_part(network, story.NORTH) == story.NORTH
    assert network["retailers"][0]["name"] == "Market Square"
    held = {(group["kind"], group["code"]): group["lines"] for group in service.get("/v1/depots/north/held")}
    assert held == {("retailer", "new"): 2, ("product", "honey"): 1, ("unit", "crate"): 1}


def check_plans(service):
    for depot in CLOSED:
        assert released_part(service.plans(depot=depot), plans_of(depot)) == plans_of(depot)
    revision = service.get(f"/v1/depots/north/plans/{march(11)}")
    assert (revision["revision"], revision["inputs_digest"]) == (3, "5155eb97325c3beb1b3048f1")
    assert released_part(revision["overrides"], story.OVERRIDES) == story.OVERRIDES
    stops = [
        (route["vehicle"], stop["retailer"], stop["items"]) for route in revision["routes"] for stop in route["stops"]
    ]
    assert stops == [("van-1", "007", {"milk": 12}), ("van-3", "counts", {"jam": 12})]


def check_resends_are_ignored(service):
    for name in story.COAST_REPORTS:
        receipt = service.send((INPUTS / name).read_bytes(), name=name)
        assert (name, receipt["rejected"], receipt.get("duplicates")) == (name, [], receipt["accepted"])
    events = story.COAST_COUNTS + story.BEFORE_SNAPSHOT + story.DUE_AT_SNAPSHOT + story.AFTER_SNAPSHOT
    receipt = service.send(events)
    assert (receipt["rejected"], receipt.get("duplicates")) == ([], len(events))
    assert service.send(story.LARGE_SHEET, name="large.csv").get("duplicates") == 10
    assert all_stock(service) == STOCK


def check_set_aside_input_applies(service):
    """Changes the stock of depots north and west."""
    rejected = {one["reason"].split()[0]: one for one in service.get("/v1/rejected")}
    assert rejected.keys() == {"2025-02-01", "date:", "sold:"}
    assert rejected["sold:"]["line"] == 3
    retry = service.http.post(f"/v1/rejected/{rejected['date:']['id']}/retry", params={"date_order": "dmy"})
    assert retry.raise_for_status().json()["accepted"] == 1
    assert service.stock("west", "W1") == {"soap": 51 - 6}

    assert [one["event"]["id"] for one in service.get("/v1/waiting")] == [story.WAITING["id"]]
    shop = {"id": "E1", "lat": 52, "lon": 14, "shelf": {"soap": 50}}
    east = story.WEST | {"depot": {"id": "east", "lat": 52, "lon": 14}, "travel": {}, "retailers": [shop]}
    service.send([story.event("network", "east-1", "east", network=east)])
    service.wait_for(lambda: service.get("/v1/waiting") == [], "the waiting event to apply")
    assert service.stock("east", "E1") == {"soap": 33}

    new = {"id": "new", "lat": 50, "lon": 8.05, "shelf": {"jam": 30}}
    service.send([story.event("retailer", "opening", "north", retailer=new)])
    assert service.stock("north", "new") == {"jam": 18 - 5}


def check_stored_reports_can_be_restated(service):
    """Changes the stock of depot north."""
    service.send(
        [
            story.north("sales_report", "weekly", "jam", 4, date=march(8), part="shop"),
            story.north("sales_report", "007", "jam", 9, date=march(6), issued_at="2025-03-07T07:00:00Z"),
        ]
    )
    assert service.stock("north", "weekly") == {"jam": 55.5 + 2 - 4}, "a part replaces only itself"
    assert service.stock("north", "007")["jam"] == 53, "the stored report was issued later"


def check_planning_goes_on(service):
    """Publishes revision 4 of north's plan for the 11th, and its plan for the 12th."""
    service.send([story.event("replan", "once-more", "north", date=march(11), base_revision=3)])
    revision = service.plan("north", march(11), revision=4)
    assert released_part(revision["overrides"], story.OVERRIDES) == story.OVERRIDES
    service.send([story.close("north", march(11))])
    assert service.plan("north", march(12))["fallback"] is None


def check_replay(depot, *store, new_plans=0):
    """Every plan's inputs come out of the log as they were. Returns the stock that the replay ends with."""
    replay = milkrun("replay", depot, "--json", *store)
    assert replay.stdout, replay.stderr
    report = json.loads(replay.stdout)
    assert report["plans_with_other_inputs"] == []
    assert (replay.returncode, report["plans"], report["plans_due"]) == (0, len(plans_of(depot)) + new_plans, 0)
    return report["stock"]


def check_everything(service):
    check_depots(service)
    check_plans(service)
    check_resends_are_ignored(service)
    check_set_aside_input_applies(service)
    check_stored_reports_can_be_restated(service)
    check_planning_goes_on(service)


def check_outbox_gets_only_new_plans(service, outbox):
    """After `check_everything`. A depot's plans go out in order, so a repeat would have come before these."""
    service.wait_for((outbox / "north_2025-03-12_r1.json").exists, "the new plan's file")
    written = {path.name.split(".")[0] for path in outbox.glob("*.json")}
    assert written == {"north_2025-03-11_r4", "north_2025-03-12_r1"}
