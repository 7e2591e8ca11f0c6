"""What comes in by the feed topic."""

from datetime import UTC, datetime, time

from service.runtime import Hints
from service.runtime.kafka import client
from tests.end_to_end.service_process import eventually, json_lines
from tests.end_to_end.shops import MONDAY, TUESDAY, WEDNESDAY, Shops, deliveries, without_depot


def inventory_report(retailer, units):
    return (
        "UNB+UNOC:3+CHAIN+US+250303:2200+1'UNH+1+INVRPT:D:96A:UN'BGM+35+R1+9'DTM+137:20250303:102'"
        f"LIN+1++milk:SA'QTY+145:{units}'LOC+14+{retailer}'UNT+7+1'UNZ+1+1'"
    ).encode()


def test_edi_and_events_without_a_depot_are_routed_by_the_network_just_before_them(site, shops):
    site.produce(
        Shops("other").opening(),
        shops.event("network", network=shops.network()),
        inventory_report(shops.north, 20),
        without_depot(shops.count(shops.south, MONDAY, 40)),
        shops.close(),
    )
    site.start()
    [plan] = eventually(lambda: site.records("plans"))
    assert deliveries(plan) == {shops.north: 80, shops.south: 60}
    assert site.records("rejected") == []


def test_events_that_waited_for_a_network_apply_before_the_close_that_follows_it(site, shops):
    counts = [without_depot(shops.count(retailer, MONDAY, 25)) for retailer in (shops.north, shops.south)]
    site.produce(*counts, shops.event("network", network=shops.network()), shops.close())
    worker = site.start()
    [plan] = eventually(lambda: site.records("plans"))
    assert deliveries(plan) == {shops.north: 75, shops.south: 75}
    assert worker.waiting() == []


def test_a_feed_with_more_partitions_than_the_log_is_read_whole(site, shops):
    site.admin().create_topics({site.store.topics.feed: {"num_partitions": 5}}, wait_for_metadata=True)
    site.produce(shops.opening(), partition=0)
    for partition in range(5):
        site.produce(shops.sale(shops.north, TUESDAY, 1), partition=partition)
    assert site.stock(site.start_ready(), shops.depot, shops.north) == {"milk": 15}


def test_every_compression_of_producers_is_read(site, shops):
    site.produce(shops.opening())
    for codec in ("gzip", "snappy", "lz4", "zstd"):
        site.produce([shops.sale(shops.north, TUESDAY, 1) for _ in range(3)], compression_type=codec)
    assert site.stock(site.start_ready(), shops.depot, shops.north) == {"milk": 8}


def test_what_a_depot_refuses_is_on_the_rejected_topic_once_with_its_place(site, shops):
    *_, where = site.produce(shops.opening(), shops.event("replan", date=TUESDAY))
    site.start_ready()
    [rejection] = eventually(lambda: site.records("rejected"))
    assert (rejection["source"], rejection["line"]) == (f"{where.topic}/{where.partition}", where.offset)
    assert "no day has been closed" in rejection["reason"]


def test_a_bad_line_spoils_only_itself_and_is_named_by_record_and_line(site, shops):
    sales = [json_lines([shops.sale(shops.north, TUESDAY, 1)]) for _ in range(4)]
    _, _, where, _ = site.produce(shops.opening(), sales[0], sales[1] + b'{"type": "sale"}\n' + sales[2], sales[3])
    assert site.stock(site.start_ready(), shops.depot, shops.north) == {"milk": 16}
    [rejection] = site.records("rejected")
    assert (rejection["source"], rejection["line"]) == (f"{where.topic}/{where.partition}@{where.offset}", 2)


def test_a_sender_cannot_speak_for_the_clock(site, shops):
    site.produce(shops.opening(), shops.close() | {"by_clock": True})
    site.start_ready()
    *_, close = (event for entry in client.read_log(site.settings(), shops.depot) for event in entry.events)
    assert (close.type, close.by_clock) == ("close_day", False)


def test_send_carries_hints_and_reports_bad_lines_with_no_worker_running(site, shops):
    site.produce(shops.opening(), key=client.SEND_KEY.encode())
    sheet = f"store;product;date;quantity\n{shops.north};milk;04/03/2025;7\n{shops.south};milk;04/03/2025;many\n"
    receipt = client.send(site.settings(), sheet.encode(), "shelves.csv", Hints(date_order="dmy", kind="stock"))
    assert [rejection.line for rejection in receipt.rejected] == [3]
    worker = site.start_ready()
    assert site.stock(worker, shops.depot, shops.north) == {"milk": 7}
    withdrawal = json_lines([{"type": "withdraw", "id": "undo", "target": receipt.batch}])
    assert client.send(site.settings(), withdrawal, "undo.json").rejected == []
    eventually(lambda: site.stock(worker, shops.depot, shops.north) == {"milk": 20}, "the withdrawal")


def test_a_missed_cutoff_is_made_up_once_and_after_the_backlog(site, shops, monkeypatch):
    monkeypatch.setattr("service.runtime.cutoff.TICK_S", 0.01)
    worker = site.start_ready()
    site.produce([*shops.opening(), shops.close()])
    eventually(lambda: site.records("plans"))
    site.stop(worker)
    backlog = [[shops.sale(shops.south, TUESDAY, 0) for _ in range(2000)] for _ in range(15)]
    site.produce(shops.event("network", network=shops.network(depot={"cutoff": "22:00"})), *backlog)
    site.produce(shops.count(shops.north, TUESDAY, 3))
    worker = site.start(now=lambda: datetime.combine(WEDNESDAY, time(23), UTC))
    eventually(lambda: len(site.records("plans")) > 1)
    site.stop(worker)
    log = list(client.read_log(site.settings(), shops.depot))
    assert [event.type for entry in log for event in entry.events][-2:] == ["stock_count", "close_day"]
    assert len(site.records("plans")) == 2


def test_feed_records_that_expired_unread_are_reported(site, shops):
    site.produce(shops.opening())
    site.stop(site.start_ready())
    site.produce(shops.sale(shops.north, TUESDAY, 1))
    site.expire("feed")
    site.start_ready()
    [rejection] = site.records("rejected")
    assert "offset 1 was next but is gone" in rejection["reason"]
