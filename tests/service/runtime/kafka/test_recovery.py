"""Checkpoints, and topics that are not as the service left them."""

import re

import orjson
import pytest

from schemas.errors import InputError
from service.errors import ServiceError, Unavailable
from service.runtime.kafka import backup, client
from service.runtime.kafka.broker.parcels import PART_BYTES
from service.runtime.kafka.fold.checkpoints import Checkpoints
from service.simulation.demo.chain import RetailChain
from tests.end_to_end.service_process import eventually, json_lines
from tests.end_to_end.shops import MONDAY, TUESDAY, WEDNESDAY, Shops


def stop_reason(worker):
    return eventually(lambda: "stopped" in (reason := worker.readiness().reason) and reason, "a partition to stop")


def test_a_depot_far_larger_than_a_record_recovers_from_its_snapshot_alone(site):
    chain = RetailChain.generate(5000, 20, solver="none")
    worker = site.start_ready()
    events = [chain.network_event(), *chain.stock_counts(MONDAY, chain.shelves)]
    events += chain.sales_reports(TUESDAY, chain.level.astype(int))
    assert worker.submit(b"\n".join(map(orjson.dumps, events)), "everything").accepted == 200_001
    site.stop(worker)
    partition = site.store.cluster.partition_of("demo")
    checkpoints = Checkpoints(site.store.cluster, site.store.ranges, partition)
    assert len(checkpoints.load("demo", checkpoints.newest().depots["demo"])) > 2 * PART_BYTES
    site.expire("log")
    stock = site.stock(site.start_ready(), "demo", chain.network.retailers[-1].id)
    assert list(stock.values()) == (chain.shelves - chain.level.astype(int))[-1].tolist()


def test_lost_snapshots_cost_only_a_replay_which_neither_publishes_nor_rejects_again(site, shops):
    worker = site.start_ready()
    worker.submit(json_lines([*shops.opening(), shops.event("replan", date=TUESDAY), shops.close()]), "day")
    eventually(lambda: site.records("plans"))
    site.stop(worker)
    admin, snapshots = site.admin(), site.store.topics.snapshots
    admin.delete_topics([snapshots])
    eventually(lambda: snapshots not in admin.list_topics())
    worker = site.start_ready()
    assert worker.plan_days(shops.depot) == [TUESDAY]
    site.stop(worker)
    assert (len(site.records("plans")), len(site.records("rejected"))) == (1, 1)


def test_a_gap_stops_the_depot_until_the_operator_accepts_it(site, shops):
    worker = site.start_ready()
    worker.submit(json_lines(shops.opening()), "opening")
    site.stop(worker)
    site.produce(b"lost", topic="log", partition=site.store.cluster.partition_of(shops.depot))
    site.expire("log")
    worker = site.start()
    token = re.search(r"--accept-gaps (\S+)", stop_reason(worker))[1]
    with pytest.raises(Unavailable, match="gap"):
        site.stock(worker, shops.depot, shops.north)
    with pytest.raises(ServiceError, match="retention has removed the start of the log"):
        list(backup.read_records(site.settings()))
    site.stop(worker)
    site.stop(site.start_ready(accept_gaps=token))
    assert site.stock(site.start_ready(), shops.depot, shops.north) == {"milk": 20}


@pytest.mark.parametrize(("topic", "key"), [("log", b"dairy"), ("snapshots", b"checkpoint")])
def test_what_a_newer_release_stored_is_refused(site, topic, key):
    site.produce(b'{"format": 99}', topic=topic, key=key)
    assert "has format 99" in stop_reason(site.start())


def test_restore_refuses_topics_that_a_worker_has_used(site):
    site.start_ready()
    with pytest.raises(ServiceError, match="is not empty"):
        backup.write_records(site.settings(), [])


def two_depots_of_three_days(site):
    worker = site.start_ready()
    for shops in (Shops("dairy"), Shops("deli")):
        closes = [shops.close(day) for day in (MONDAY, TUESDAY, WEDNESDAY)]
        worker.submit(json_lines([*shops.opening(), *closes]), "days")
    eventually(lambda: len({plan["depot"] for plan in site.records("plans") if plan["date"] > str(WEDNESDAY)}) == 2)
    site.stop(worker)
    return list(backup.read_records(site.settings()))


def test_a_restore_counts_only_once_it_has_finished_and_then_every_depot_is_listed_at_once(site):
    records = two_depots_of_three_days(site)

    def half():
        yield from records[: len(records) // 2]
        raise KeyboardInterrupt

    stopped = {"topic_prefix": f"{site.prefix}-stopped"}
    with pytest.raises(KeyboardInterrupt):
        backup.write_records(site.settings(**stopped), half())
    assert "has not finished" in str(eventually(site.start(**stopped).failure))
    with pytest.raises(ServiceError, match="has not finished"):
        list(backup.read_records(site.settings(**stopped)))
    with pytest.raises(ServiceError, match="restore again"):
        backup.write_records(site.settings(**stopped), records)

    whole = {"topic_prefix": f"{site.prefix}-whole"}
    backup.write_records(site.settings(**whole), records)
    assert client.read_network(site.settings(**whole), "deli").depot.id == "deli"
    worker = site.start(**whole)
    assert worker.depots() == ["dairy", "deli"]
    with pytest.raises(InputError, match="cursor of other topics"):
        worker.plans_after("999-999")
