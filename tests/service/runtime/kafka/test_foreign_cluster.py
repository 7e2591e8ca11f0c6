"""A cluster that someone else runs: their ACLs, their rules for topics, and topics that they made or changed."""

import random
import re
from contextlib import ExitStack, closing
from datetime import UTC, datetime, time

import pytest
from kafka import KafkaProducer
from kafka.admin import (
    ACL,
    ACLOperation,
    ACLPermissionType,
    ACLResourcePatternType,
    ConfigResource,
    ResourcePattern,
    ResourceType,
    ScramMechanism,
    UserScramCredentialUpsertion,
)

from service.metrics import Metrics
from service.runtime.kafka import backup, client
from service.runtime.kafka.broker.inspection import read_configs
from service.runtime.kafka.doctor import check_broker
from service.runtime.kafka.local_broker import OLDEST_KAFKA_VERSION, LocalBroker
from service.runtime.kafka.topics.store import Store
from service.settings import MEGABYTE
from tests.end_to_end.service_process import ROOT, eventually, json_lines
from tests.end_to_end.shops import MONDAY, TUESDAY, WEDNESDAY, Shops, without_depot
from tests.kafka_broker import require_kafka
from tests.prerequisites import require_program
from tests.service.runtime.kafka.conftest import Site

pytestmark = pytest.mark.slow

RESOURCES = {"topics": ResourceType.TOPIC, "groups": ResourceType.GROUP, "ids": ResourceType.TRANSACTIONAL_ID}


def documented_acls():
    """The worker's rows of the manual's table, as (resource, operation)."""
    rows = re.findall(
        r"^\| worker \| (?:transactional )?(\w+) .*\| (.+) \|$", (ROOT / "docs/kafka.md").read_text(), re.M
    )
    return [(resource, right) for resource, rights in rows for right in re.findall(r"`(\w+)`", rights)]


class User:
    """A SCRAM user with no rights yet."""

    def __init__(self, site, broker):
        self._site, self._admin, self._name = site, site.admin(), site.prefix
        login = UserScramCredentialUpsertion(self._name, ScramMechanism.SCRAM_SHA_512, "secret")
        self._admin.alter_user_scram_credentials([login])
        self.settings = {
            "broker": f"127.0.0.1:{broker.secure.port}",
            "kafka_ca_file": broker.folder / "ca.pem",
            "kafka_username": self._name,
            "kafka_password": "secret",
        }

    def grant(self, *rights, on="", deny=False):
        permission = ACLPermissionType.DENY if deny else ACLPermissionType.ALLOW
        acls = [
            ACL(
                f"User:{self._name}",
                "*",
                ACLOperation[re.sub(r"\B(?=[A-Z])", "_", right).upper()],
                permission,
                ResourcePattern(RESOURCES[resource], f"{self._site.prefix}.{on}", ACLResourcePatternType.PREFIXED),
            )
            for resource, right in rights
        ]
        assert not self._admin.create_acls(acls)["failed"]
        eventually(lambda: all(self._admin.describe_acls(acl)[0] for acl in acls), "the broker to apply the ACLs")
        return acls

    def revoke(self, acls):
        self._admin.delete_acls(acls)


def problems(settings):
    return [" ".join(finding[1:]) for finding in check_broker(settings) if finding.level == "problem"]


def storage_errors(metrics):
    return metrics.registry.get_sample_value("milkrun_storage_errors_total")


def await_plans(site, count):
    eventually(lambda: len(site.records("plans")) == count, f"{count} plans")


def test_the_documented_acls_are_enough_and_a_worker_that_may_not_publish_says_so(site, broker, shops, caplog):
    user, metrics = User(site, broker), Metrics()
    lacking = "\n".join(problems(site.settings(**user.settings)))
    for advice in ("grant Read on every group", "grant Write on every transactional id", "may not create"):
        assert advice in lacking
    user.grant(*(acl for acl in documented_acls() if acl[1] != "DescribeConfigs"))
    assert problems(site.settings(**user.settings)) == []
    site.stop(site.start_ready(**user.settings))
    worker = site.start_ready(metrics=metrics, **user.settings)
    assert "grant DescribeConfigs" in caplog.text
    worker.submit(json_lines([*shops.opening(), shops.close()]), "day")
    await_plans(site, 1)

    denial = user.grant(("topics", "Write"), on="plans", deny=True)
    worker.submit(json_lines([shops.close(TUESDAY)]), "close")
    eventually(lambda: "cannot publish" in worker.readiness().reason, "the worker to say that it cannot publish")
    assert "lacks an ACL" in worker.readiness().reason
    assert storage_errors(metrics) > 0
    assert problems(site.settings(**user.settings)) == [f"{site.prefix}.plans this user lacks Write grant Write on it"]
    user.revoke(denial)
    await_plans(site, 2)
    eventually(lambda: worker.readiness().ready)


def test_a_sender_needs_only_to_write_the_feed(site, broker, shops):
    site.store.cluster.create_topics()
    user = User(site, broker)
    user.grant(("topics", "Write"), on="feed")
    assert client.send(site.settings(**user.settings), json_lines(shops.opening()), "day.jsonl").accepted == 5
    assert site.store.ranges.ends(site.store.topics.feed, [0, 1]) in ({0: 1, 1: 0}, {0: 0, 1: 1})


def test_topics_get_the_most_that_a_managed_service_allows_or_none_is_made(broker, topic_prefix, caplog):
    require_program("javac")
    with ExitStack() as parts:
        site = Site(broker.address, f"managed-{topic_prefix}", parts)
        site.store.cluster.create_topics()
        plans, notes = read_configs(site.admin(), [site.store.topics.plans, site.store.topics.notes]).values()
        assert (plans["max.message.bytes"], plans["retention.ms"]) == (str(8 * MEGABYTE), "-1")
        assert (notes["cleanup.policy"], notes["segment.ms"]) == ("compact", "14400000")
        assert f"does not allow max.message.bytes=67108864 on {site.prefix}.plans" in caplog.text
        assert "with replication factor 1: the cluster has no more brokers" in caplog.text

        strict = Site(broker.address, f"managed-strictly-{topic_prefix}", parts)
        worker = strict.start()
        eventually(lambda: "nothing is kept for ever" in worker.readiness().reason, "the policy's own words")
        assert not [name for name in site.admin().list_topics() if name.startswith(strict.prefix)]


def test_a_plan_past_the_record_limit_is_compressed_and_if_still_too_large_holds_up_only_its_depot(site, monkeypatch):
    monkeypatch.setattr("service.runtime.kafka.publishing.scheduler.RETRY_AFTER_FAILURE_S", 0.5)
    plans, admin = site.store.topics.plans, site.admin()
    admin.create_topics(
        {plans: {"num_partitions": 1, "configs": {"max.message.bytes": "4000"}}}, wait_for_metadata=True
    )
    worker, rng = site.start_ready(partitions=1), random.Random(1)
    for shops, more in (
        (Shops("huge"), [rng.randbytes(20).hex() for _ in range(300)]),
        (Shops("large"), [f"shop-{number}" for number in range(25)]),
    ):
        counts = [shops.count(retailer, MONDAY, 0) for retailer in more]
        worker.submit(json_lines([*shops.opening(more_retailers=more), *counts, shops.close()]), "day")
    eventually(lambda: "plan huge/2025-03-04 has" in worker.readiness().reason, "the worker to name the plan")
    await_plans(site, 1)
    assert len(worker.plan("large").model_dump_json()) > 4000
    admin.alter_configs([ConfigResource("topic", plans, {"max.message.bytes": "1000000"})])
    await_plans(site, 2)
    eventually(lambda: worker.readiness().ready)


def test_a_note_larger_than_a_record_is_read_whole_and_its_parts_go_with_it(site):
    site.store.cluster.create_topics()
    values = [random.Random(seed).randbytes(1_500_000).hex() for seed in (1, 2)]
    for value in [*values, None]:
        with site.store.writer.batch() as batch:
            site.store.notes.write(batch, "network", "dairy", value)
        site.store.notes.catch_up()
        with Store(site.settings()) as other:
            other.notes.catch_up()
            assert other.notes.get("network", "dairy") == site.store.notes.get("network", "dairy") == value
    notes = site.store.topics.notes
    compacted = {one.key: one.value for one in site.store.ranges.read(notes, 0, 0, site.store.ranges.end(notes, 0))}
    assert len(compacted) > 2
    assert not any(compacted.values())


def test_unsafe_settings_of_topics_made_by_hand_are_named_and_lost_notes_leave_a_trace(site, shops, caplog):
    topics = site.store.topics
    by_hand = {name: {} for name in vars(topics).values()} | {topics.feed: {"configs": {"cleanup.policy": "compact"}}}
    by_hand[topics.files] = {"configs": {"min.insync.replicas": "2"}}
    site.admin().create_topics(by_hand, wait_for_metadata=True)
    worker = site.start_ready()
    for named in (
        f"{topics.notes}: cleanup.policy=delete with retention.ms=604800000 deletes waiting events",
        f"{topics.log}: retention.ms=604800000 deletes events",
        f"{topics.feed}: cleanup.policy=compact keeps only the last record",
    ):
        assert named in caplog.text
    assert {problem.split()[0] for problem in problems(site.settings())} == {topics.feed, topics.notes, topics.files}
    assert worker.submit(json_lines([without_depot(shops.count(shops.north, MONDAY, 5))]), "early").held == 1
    site.expire("notes")
    [rejection] = eventually(lambda: site.records("rejected"))
    assert "events that waited for a network" in rejection["reason"]


def test_depots_and_their_plans_stay_where_they_are_when_topics_gain_partitions(site):
    topics, admin, handed = site.store.topics, site.admin(), []
    admin.create_topics([topics.plans], wait_for_metadata=True)
    chains = [Shops(f"d{number}") for number in range(4)]
    for closed, days in ((MONDAY, 1), (TUESDAY, 2)):
        worker = site.start_ready(handler=lambda plan, *_: handed.append(plan.plan_id))
        for shops in chains:
            worker.submit(json_lines([*(shops.opening() if days == 1 else ()), shops.close(closed)]), "day")
        eventually(lambda days=days: len(set(handed)) == days * len(chains), "the plans to be handed over")
        if days == 1:
            admin.create_partitions(dict.fromkeys((topics.log, topics.plans), 5))
        site.stop(worker)
    assert len(site.records("plans")) == len(handed)
    for shops in chains:
        assert sum(entry.plan is not None for entry in client.read_log(site.settings(), shops.depot)) == 2
    assert sum(getattr(record, "plan", None) is not None for record in backup.read_records(site.settings())) == 8


def test_the_cutoff_waits_for_a_new_feed_partition_and_for_what_an_open_transaction_hides(site, shops, monkeypatch):
    monkeypatch.setattr("service.runtime.cutoff.TICK_S", 0.05)
    monkeypatch.setattr("service.runtime.kafka.worker.worker.CLOSE_LOOK_S", 0.05)
    clock, metrics, feed = [datetime.combine(TUESDAY, time(12), UTC)], Metrics(), site.store.topics.feed
    worker = site.start_ready(now=lambda: clock[0], metrics=metrics)
    worker.submit(json_lines([*shops.opening(depot={"cutoff": "22:00"}), shops.close()]), "opening")
    await_plans(site, 1)
    site.admin().create_partitions({feed: 3})
    eventually(lambda: len(site.admin().describe_topics([feed])[0]["partitions"]) == 3)
    with closing(KafkaProducer(bootstrap_servers=site.address, transactional_id=f"{site.prefix}.till")) as other:
        other.init_transactions()
        other.begin_transaction()
        other.send(feed, b"undecided", partition=2).get(60)
        site.produce(shops.count(shops.north, TUESDAY, 3), partition=2)
        clock[0] = datetime.combine(TUESDAY, time(23), UTC)
        eventually(lambda: metrics.registry.get_sample_value("milkrun_lag_records") == 2, "the hidden records to count")
        eventually(lambda: worker.readiness().ready)
        with pytest.raises(AssertionError):
            eventually(lambda: WEDNESDAY in worker.plan_days(shops.depot), patience_s=1)
        other.abort_transaction()
    await_plans(site, 2)
    log = client.read_log(site.settings(), shops.depot)
    assert [event.type for entry in log for event in entry.events][-2:] == ["stock_count", "close_day"]


def test_variables_meant_for_other_programs_are_ignored(site, monkeypatch):
    foreign = {"APP_VERSION": "1.4.2", "BROKER_URL": "nonsense", "WEB_PORT": "http", "DJANGO_SETTINGS_MODULE": "shop"}
    for name, value in foreign.items():
        monkeypatch.setenv(name, value)
    site.start_ready()


def test_the_oldest_kafka_with_its_least_session_and_a_transactional_id_that_expires(tmp_path, shops, caplog):
    require_kafka(OLDEST_KAFKA_VERSION)
    forgetful = {
        "transactional.id.expiration.ms": 1000,
        "transaction.remove.expired.transaction.cleanup.interval.ms": 200,
    }
    with ExitStack() as parts:
        broker, metrics = LocalBroker(tmp_path, properties=forgetful, version=OLDEST_KAFKA_VERSION), Metrics()
        broker.start()
        parts.callback(broker.stop, kill=True)
        site = Site(broker.address, "old", parts)
        worker = site.start_ready(metrics=metrics, session_timeout_s=5)
        assert "refuse a --session-timeout-s of 5; trying 6" in caplog.text
        site.produce([*shops.opening(), shops.close()])
        await_plans(site, 1)
        admin = site.admin()
        eventually(lambda: not any(admin.list_transactions().values()), "the id to expire")
        site.produce(shops.close(TUESDAY))
        await_plans(site, 2)
        assert "trying again after" in caplog.text
        assert storage_errors(metrics) == 0
        assert worker.readiness().ready
        assert problems(site.settings()) == []
