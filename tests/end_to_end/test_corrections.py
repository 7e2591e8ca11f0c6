"""Mistakes and their correction, through the API and the commands, on each runtime."""

import json

from tests.end_to_end.service_process import milkrun
from tests.end_to_end.shops import MONDAY, TUESDAY, WEDNESDAY, Shops, without_depot


def sheet(*rows, header="date,store,product,sold"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""]).encode()


def withdraw(service, shops, target):
    return service.send([without_depot(shops.event("withdraw", target=target))])


def test_a_file_is_traced_and_withdrawn_by_its_batch_and_sending_it_again_restores_it(service, shops):
    service.send(shops.opening())
    right, wrong = (sheet((TUESDAY, shops.north, "milk", units)) for units in (5, 15))
    first, second = service.send(right, name="right.csv"), service.send(wrong, name="wrong.csv")
    base = f"/v1/depots/{shops.depot}"
    behind = service.get(f"{base}/statements", retailer=shops.north, product="milk", date=TUESDAY)
    assert [(one["origin"]["source"], one["line"], one["quantity"], one["status"]) for one in behind["statements"]] == [
        ("right.csv", 2, 5, "superseded"),
        ("wrong.csv", 2, 15, "counts"),
    ]
    assert [one["batch"] for one in service.get(f"{base}/batches", limit=2)] == [second["batch"], first["batch"]]
    [change] = service.get(f"{base}/batches/{second['batch']}")["changes"]
    assert (change["retailer"], change["before"], change["after"]) == (shops.north, 5, 15)

    done = milkrun("withdraw", second["batch"], "--url", service.url)
    assert json.loads(done.stdout)["withdrawn"] == 1, done.stderr
    assert service.stock(shops.depot, shops.north) == {"milk": 15}
    service.send(wrong, name="wrong.csv")
    assert "replaces 1 figure" in service.send(right, name="right.csv")["warnings"][-1]
    assert service.stock(shops.depot, shops.north) == {"milk": 15}
    assert "no event or batch" in withdraw(service, shops, "a slip")["rejected"][0]["reason"]


def test_a_wrong_close_is_warned_of_and_withdrawn_and_its_day_later_gets_a_new_revision(service, shops):
    service.send(shops.opening())
    receipt = service.send([shops.close(WEDNESDAY)])
    assert "withdraw" in receipt["warnings"][0]
    stray = service.plan(shops.depot, "2025-03-06")
    withdraw(service, shops, receipt["batch"])
    service.send([shops.close(MONDAY)])
    assert service.plan(shops.depot, TUESDAY) == service.plan(shops.depot, "latest")
    service.send([shops.close(WEDNESDAY)])
    assert service.plan(shops.depot, "2025-03-06", revision=2)["trigger"] != stray["trigger"]
    assert service.plan(shops.depot, "2025-03-06") == stray


def test_a_line_that_waited_for_its_store_loses_to_its_correction_and_the_match_can_be_undone(service, shops):
    service.send(shops.opening())
    typo, tills = f"{shops.depot}-OO2", "timestamp,store,product,sold"
    for store, units in ((typo, 400), (shops.north, 4)):
        service.send(sheet((TUESDAY, store, "milk", units)))
        service.send(sheet((f"{WEDNESDAY} 10:00", store, "milk", 12), header=tills))
    service.send(sheet(("2025-03-06", typo, "milk", 1)))
    match = shops.event("match", kind="retailer", code=typo, to=shops.north)
    tried = service.http.post(f"/v1/depots/{shops.depot}/trial", json=match).raise_for_status().json()
    assert [(one["date"], one["after"]) for one in tried["changes"]] == [("2025-03-06", 1)]
    service.send([match])
    assert service.stock(shops.depot, shops.north) == {"milk": 20 - 4 - 12 - 1}
    withdraw(service, shops, match["id"])
    assert service.stock(shops.depot, shops.north) == {"milk": 20 - 4 - 12}
    assert [(group["code"], group["lines"]) for group in service.get(f"/v1/depots/{shops.depot}/held")] == [(typo, 3)]


def test_lines_that_wait_for_a_depot_are_withdrawn_with_their_file(service, shops):
    batch = service.send(sheet((TUESDAY, shops.north, "milk", 7)))["batch"]
    assert withdraw(service, shops, batch)["withdrawn"] == 1
    service.send(shops.opening())
    assert service.stock(shops.depot, shops.north) == {"milk": 20}


def test_a_bad_row_is_mended_in_place_or_by_a_new_upload(service, shops):
    def listed():
        return [one for one in service.get("/v1/rejected", limit=1000) if shops.depot in one["input"]]

    def rows(day, units):
        return sheet((day, shops.south, "milk", 1), (day, shops.north, "milk", units))

    service.send(shops.opening())
    service.send(rows(TUESDAY, "many"), name="day.csv")
    service.http.post(f"/v1/rejected/{listed()[0]['id']}/retry", content=f"{TUESDAY},{shops.north},milk,3")
    assert (listed(), service.stock(shops.depot, shops.north)) == ([], {"milk": 17})
    service.send(rows(WEDNESDAY, "some"), name="day.csv")
    service.send(rows("2025-03-06", 0), name="day.csv")
    assert len(listed()) == 1
    service.send(rows(WEDNESDAY, 2), name="day.csv")
    assert (listed(), service.stock(shops.depot, shops.north)) == ([], {"milk": 15})


def test_a_depot_is_removed_or_its_network_withdrawn_and_either_can_be_undone(service, shops):
    network, *reports = shops.opening()
    service.send([network, *reports])
    removal = service.send([shops.event("remove", kind="depot", code=shops.depot)])
    assert shops.depot not in service.get("/v1/depots")
    withdraw(service, shops, removal["batch"])
    assert service.stock(shops.depot, shops.north) == {"milk": 20}
    withdraw(service, shops, network["id"])
    assert shops.depot not in service.get("/v1/depots")


def test_a_store_moves_and_a_depot_is_renamed_with_stock_and_history(service, shops):
    other = Shops(f"{shops.depot}b")
    service.send([*shops.opening(), shops.close(), *other.opening()])
    service.plan(shops.depot, TUESDAY)
    service.send([shops.sale(shops.north, TUESDAY, 7)])
    before = service.get(f"/v1/depots/{shops.depot}/retailers/{shops.north}", history=True)
    done = milkrun("move", shops.north, "--to", other.depot, "--url", service.url)
    assert done.returncode == 0, done.stderr
    assert service.http.get(f"/v1/depots/{shops.depot}/retailers/{shops.north}").status_code == 404
    service.http.post(f"/v1/depots/{other.depot}/rename", params={"to": f"{other.depot}c"}).raise_for_status()
    after = service.get(f"/v1/depots/{other.depot}c/retailers/{shops.north}", history=True)
    assert after["stock"] == before["stock"] != {"milk": 20 - 7}
    assert after["products"]["milk"]["history"]["sales"][-2:] == [30, 7]
    assert other.depot not in service.get("/v1/depots")


def test_edits_survive_a_changed_network_file_and_a_conflict_is_named(new_service, shops, tmp_path):
    path, network = tmp_path / "network.json", shops.network()
    path.write_text(json.dumps(network))
    service = new_service("--network", path).start()
    added = {"id": "new", "lat": 50, "lon": 10.1, "shelf": {"milk": 5}}
    changed = {"id": shops.north, "service_minutes": 3, "shelf": {"milk": 70}}
    service.send([shops.event("retailer", retailer=fields) for fields in (added, changed)])
    service.stop()
    network["fleet"][0]["cost_per_km"], network["retailers"][0]["service_minutes"] = 9, 20
    path.write_text(json.dumps(network))
    now = service.start().get(f"/v1/depots/{shops.depot}/network")
    north, _, new = now["retailers"]
    assert (now["fleet"][0]["cost_per_km"], north["shelf"], new["id"]) == (9, {"milk": 70}, "new")
    assert north["service_minutes"] == 20 and f"conflict in retailers {shops.north} service_minutes" in service.log
