"""The checks of `milkrun doctor` on the brokers. They create no topic of the service's, and fence no worker."""

import time
from collections.abc import Iterator

from kafka.errors import AuthorizationError, KafkaError, RetriableError

from service.errors import ServiceError
from service.runtime.findings import Finding
from service.runtime.kafka.broker import creation
from service.runtime.kafka.broker.clients import Admin
from service.runtime.kafka.broker.cluster import Cluster
from service.runtime.kafka.broker.inspection import inspect_topics
from service.runtime.kafka.broker.layout import RECORD_LIMIT, SAFE_REPLICAS
from service.runtime.kafka.local_broker import OLDEST_KAFKA_VERSION
from service.runtime.kafka.topics.opening import open_topics, require_room_for_checkpoints
from service.runtime.kafka.topics.store import Store
from service.settings import MEGABYTE, Settings

# The first question about a coordinator makes a new cluster create the topic behind it.
COORDINATOR_PATIENCE_S = 15.0
_KAFKA = "Kafka"
_OLDEST = tuple(map(int, OLDEST_KAFKA_VERSION.split(".")[:2]))


def check_broker(settings: Settings) -> list[Finding]:
    """What a worker with these settings would meet. Whatever keeps the checks from going on is the last finding."""
    findings: list[Finding] = []
    try:
        with Store(settings) as store, store.cluster.admin() as admin:
            findings += _brokers(admin, store.cluster)
            if all(finding.level != "problem" for finding in findings):
                findings += _coordinators(admin, settings)
                findings += _topics(admin, store)
    except ServiceError as error:
        advice = "" if findings else "check --broker, and the settings for TLS and SASL"
        findings.append(Finding("problem", _KAFKA, str(error), advice))
    return findings


def _brokers(admin: Admin, cluster: Cluster) -> Iterator[Finding]:
    versions = []
    for number, address in admin.brokers().items():
        try:
            versions.append(admin.get_broker_version_data(number).broker_version[:2])
        except KafkaError:
            text = f"broker {number} gives its address as {address}, and does not answer there"
            yield Finding("problem", _KAFKA, text, "open the way to it, or correct its advertised.listeners")
    if versions and min(versions) < _OLDEST:
        text = f"the brokers are older than {_OLDEST[0]}.{_OLDEST[1]}, the oldest version that is tested"
        yield Finding("warning", _KAFKA, text, "upgrade them")
    if versions:
        yield Finding("ok", _KAFKA, "1 broker answers" if len(versions) == 1 else f"{len(versions)} brokers answer")
    if len(versions) > 1 and len(cluster.servers) == 1:
        text = f"nothing can connect while {cluster.servers[0]} is down"
        yield Finding("warning", _KAFKA, text, "unless it is a load balancer, name several brokers in --broker")
    if cluster.settings.kafka_password and not cluster.tls:
        yield Finding("warning", _KAFKA, "SASL without TLS encrypts nothing", "pass --kafka-tls")


def _coordinators(admin: Admin, settings: Settings) -> Iterator[Finding]:
    prefix, deadline = settings.topic_prefix, time.monotonic() + COORDINATOR_PATIENCE_S
    for kind, subject, name, right, replicas in (
        ("group", "group", f"{prefix}.workers", "Read", "offsets.topic"),
        ("transaction", "transactional id", f"{prefix}.publisher.0", "Write", "transaction.state.log"),
    ):
        error = _without_coordinator(admin, kind, name, deadline)
        if error is None:
            yield Finding("ok", f"{subject} {name}", "has a coordinator")
        elif isinstance(error, AuthorizationError):
            advice = f"grant {right} on every {subject} that starts with {prefix}."
            yield Finding("problem", f"{subject} {name}", "this user may not use it", advice)
        else:
            advice = f"start as many brokers as their {replicas}.replication.factor asks for, or lower it"
            yield Finding("problem", f"{subject} {name}", f"has no coordinator ({type(error).__name__})", advice)


def _without_coordinator(admin: Admin, kind: str, name: str, deadline: float) -> KafkaError | None:
    while True:
        try:
            admin.find_coordinator(kind, name)
        except KafkaError as error:
            if not isinstance(error, RetriableError) or time.monotonic() > deadline:
                return error
            time.sleep(0.2)
        else:
            return None


def _topics(admin: Admin, store: Store) -> Iterator[Finding]:
    topics, missing = store.topics, store.cluster.missing(admin)
    present = [name for name in vars(topics).values() if name not in missing]
    found = [*_rights(admin, present), *inspect_topics(admin, topics)]
    yield from found
    if present and not found:
        yield Finding("ok", f"topics {store.settings.topic_prefix}.*", f"{len(present)} exist, with safe settings")
    if requests := creation.negotiate(admin, missing, store.settings.replication):
        replicas = min(request["replication_factor"] for request in requests.values())
        text, subject = f"will be created with replication factor {replicas}", ", ".join(missing)
        if replicas < SAFE_REPLICAS:
            yield Finding("warning", subject, text, f"use {SAFE_REPLICAS} brokers and replicas in production")
        else:
            yield Finding("ok", subject, text)
        if limit := requests.get(topics.plans, {}).get("configs", {}).get(RECORD_LIMIT):
            yield Finding("ok", topics.plans, f"will take records of {int(limit) // MEGABYTE} MiB")
    elif all(finding.level != "problem" for finding in found):
        open_topics(store)
        require_room_for_checkpoints(store)


def _rights(admin: Admin, names: list[str]) -> Iterator[Finding]:
    for topic in admin.describe_topics(names) if names else ():
        granted = topic.get("authorized_operations")
        if granted and (lacking := [right for right in ("Read", "Write") if right.upper() not in granted]):
            rights = " and ".join(lacking)
            yield Finding("problem", topic["name"], f"this user lacks {rights}", f"grant {rights} on it")
        if offline := [part["partition_index"] for part in topic["partitions"] if part["leader_id"] < 0]:
            yield Finding("problem", topic["name"], f"partition {offline[0]} has no leader", "start its brokers")
