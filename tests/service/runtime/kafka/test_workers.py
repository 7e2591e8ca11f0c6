"""Several workers as one service."""

from schemas.events import parse_event
from service.runtime import Waiting
from service.runtime.kafka.topics.networks import PROPOSED
from tests.end_to_end.service_process import eventually, json_lines
from tests.end_to_end.shops import MONDAY, TUESDAY, Shops, without_depot


def two_workers(site):
    workers = [site.start(), site.start()]
    eventually(lambda: all(len(w._worker.shards.owned) == 1 and w.readiness().ready for w in workers), "a share each")
    return workers


def test_either_worker_takes_and_answers_for_every_depot(site):
    workers = two_workers(site)
    chains = {site.store.cluster.partition_of(f"d{number}"): Shops(f"d{number}") for number in range(9)}
    assert len(chains) == 2
    for shops in chains.values():
        workers[0].submit(json_lines(shops.opening()), "opening")
        for sold, (taker, reader) in enumerate((workers, workers[::-1]), 1):
            sale = without_depot(shops.sale(shops.north, TUESDAY, 1))
            receipt = taker.submit(json_lines([sale, sale, shops.event("replan", date=TUESDAY)]), "till")
            assert (receipt.accepted, receipt.duplicates, [one.line for one in receipt.rejected]) == (2, 1, [3])
            assert receipt.rejected[0].id in {one.id for one in reader.rejections()}
            assert site.stock(reader, shops.depot, shops.north) == {"milk": 20 - sold}
        workers[1].submit(json_lines([shops.close()]), "close")
    for plan in eventually(lambda: len(plans := site.records("plans")) == 2 and plans):
        for worker in workers:
            eventually(lambda worker=worker, plan=plan: worker.plan_days(plan["depot"]) == [TUESDAY])
            assert worker.plan(plan["depot"], TUESDAY).model_dump(mode="json") == plan


def test_events_for_a_depot_without_a_network_are_listed_by_either_worker_until_it_comes(site, shops):
    workers = two_workers(site)
    network, *reports = shops.opening()
    workers[0].submit(json_lines(reports), "early")
    for worker in workers:
        assert {one.event.id for one in worker.waiting()} == {report["id"] for report in reports}
    workers[1].submit(json_lines([network]), "network")
    assert [worker.waiting() for worker in workers] == [[], []]


def test_no_more_events_wait_for_a_depot_than_the_limit(site, shops, monkeypatch):
    monkeypatch.setattr("service.runtime.intake.MOST_WAITING", 2)
    worker = site.start_ready()
    receipts = [worker.submit(json_lines([without_depot(shops.sale("east", TUESDAY, 1))]), "till") for _ in range(3)]
    assert [(receipt.held, len(receipt.rejected)) for receipt in receipts] == [(1, 0), (1, 0), (0, 1)]


def test_an_old_network_sent_again_does_not_come_back_into_the_directory(site, shops):
    worker = site.start_ready()
    old, new = (shops.event("network", network=shops.network(more)) for more in ([], ["east"]))
    for event in (old, new, old):
        worker.submit(json_lines([event]), "network")
    eventually(lambda: len(worker.network(shops.depot).retailers) == 3)
    assert worker.submit(json_lines([without_depot(shops.count("east", MONDAY, 5))]), "count").held == 0


def test_an_event_set_aside_while_another_worker_took_its_network_is_still_routed(site, shops):
    worker = site.start_ready()
    worker.submit(json_lines(shops.opening()), "opening")
    late = Waiting(
        "late", "till", 1, "unknown retailer", parse_event(without_depot(shops.sale(shops.north, TUESDAY, 4)))
    )
    with site.store.writer.batch() as batch:
        site.store.waiting.update(batch, [late])
    eventually(lambda: not worker.waiting())
    assert site.stock(worker, shops.depot, shops.north) == {"milk": 16}


def test_a_proposal_from_a_worker_that_slept_does_not_replace_a_later_network(site, shops):
    worker = site.start_ready()
    networks = [shops.event("network", network=shops.network(more)) for more in ([], ["east"])]
    for event in networks:
        worker.submit(json_lines([event]), "network")
    with site.store.writer.batch() as batch:
        site.store.networks.write(batch, PROPOSED, parse_event(networks[0]).network, 0)
    assert len(worker.network(shops.depot).retailers) == 3


def test_records_that_the_stream_drops_are_fetched_although_no_later_one_comes(site, shops, monkeypatch):
    monkeypatch.setattr("service.runtime.kafka.worker.shards.Shards.offer", lambda *_: True)
    site.start_ready()
    site.produce([*shops.opening(), shops.close()])
    assert len(eventually(lambda: site.records("plans"))) == 1
