"""Input that is invalid, early or ambiguous, on both runtimes."""

from unittest.mock import ANY

from tests.end_to_end.service_process import json_lines
from tests.end_to_end.shops import MONDAY, TUESDAY, Shops, without_depot


def listed(service, text):
    return [one for one in service.get("/v1/rejected", limit=1000) if text in one["input"]]


def test_the_answer_names_every_bad_line_and_the_good_ones_apply(service, shops):
    service.send(shops.opening())
    good = shops.sale(shops.north, TUESDAY, 5)
    bad = [
        shops.sale(shops.north, TUESDAY, "many"),
        shops.event("network", network=shops.network(solver="guesswork")),
        shops.event("replan", date=TUESDAY),
        shops.event("close_day", date="2150-01-01"),
    ]

    receipt = service.send(b"{broken\n\n" + json_lines([good, *bad]))

    assert receipt["accepted"] == 1
    assert [one["line"] for one in receipt["rejected"]] == [1, 4, 5, 6, 7]
    for one, word in zip(receipt["rejected"], ("JSON", "quantity", "guesswork", "no plan", "future"), strict=True):
        assert word in one["reason"]
    assert service.stock(shops.depot, shops.north) == {"milk": 15}
    service.wait_for(lambda: len(listed(service, shops.depot)) == 4)


def test_bytes_that_are_no_feed_are_rejected_and_stop_nothing(service, shops):
    for junk in (b"", b"\x00\xff\xfe" * 100, b"[" * 100_000, b"PK\x03\x04 not a workbook", b'{"id": "\\ud800"}'):
        receipt = service.send(junk)
        assert receipt["accepted"] == 0
        assert receipt["rejected"][0]["reason"]
    assert service.send(shops.opening())["accepted"] == 5
    assert service.get("/v1/rejected")


def test_rejected_input_can_be_corrected_retried_or_dismissed(service, shops):
    service.send(shops.opening())
    typo, hopeless = shops.sale(shops.north, TUESDAY, "5x"), shops.sale(shops.south, TUESDAY, "lots")
    early = shops.event("replan", date=TUESDAY)
    service.send([typo, hopeless, early])
    ids = {
        name: service.wait_for(lambda e=event: listed(service, e["id"]))[0]["id"]
        for name, event in {"typo": typo, "hopeless": hopeless, "early": early}.items()
    }

    def retry(name, body=b""):
        return service.http.post(f"/v1/rejected/{ids[name]}/retry", content=body).raise_for_status().json()

    assert retry("typo")["accepted"] == 0
    assert retry("typo", json_lines([typo | {"quantity": 5}]))["accepted"] == 1
    assert service.stock(shops.depot, shops.north) == {"milk": 15}
    assert service.http.delete(f"/v1/rejected/{ids['hopeless']}").status_code == 204
    service.send([shops.close()])
    assert retry("early")["accepted"] == 1

    assert service.plan(shops.depot, TUESDAY, revision=2)
    service.wait_for(lambda: not listed(service, shops.depot))
    assert service.http.delete("/v1/rejected/unknown").status_code == 404


def test_an_event_without_a_depot_finds_it_by_its_retailer_or_waits_for_it(service, shops):
    newcomer = f"{shops.depot}-new"
    service.send(shops.opening())
    receipt = service.send([without_depot(shops.count(retailer, MONDAY, 9)) for retailer in (shops.north, newcomer)])

    assert (receipt["accepted"], receipt["held"]) == (2, 1)
    assert service.stock(shops.depot, shops.north) == {"milk": 9}
    service.wait_for(lambda: newcomer in [one["event"].get("retailer") for one in service.get("/v1/waiting")])

    fields = {"id": newcomer, "lat": 50.1, "lon": 10, "shelf": {"milk": 50}}
    assert service.send([shops.event("retailer", retailer=fields)]) == {"accepted": 1, "rejected": [], "batch": ANY}
    service.wait_for(lambda: service.stock(shops.depot, newcomer) == {"milk": 9})
    service.wait_for(lambda: newcomer not in [one["event"].get("retailer") for one in service.get("/v1/waiting")])


def test_a_retailer_of_two_depots_needs_the_depot_named(service, shops):
    rival = Shops(f"{shops.depot}-rival")
    service.send([*shops.opening(), *rival.opening(more_retailers=[shops.north])])

    [refused] = service.send([without_depot(shops.sale(shops.north, TUESDAY, 1))])["rejected"]

    assert rival.depot in refused["reason"]
    assert service.stock(shops.depot, shops.north) == {"milk": 20}


def test_events_that_come_before_their_network_apply_when_it_does(service, shops):
    network, *reports = shops.opening()
    assert "no network" in service.send(reports)["warnings"][0]
    assert shops.depot not in service.get("/v1/depots")

    service.send([network])

    assert service.stock(shops.depot, shops.south) == {"milk": 40}
