"""Finds the settings of existing topics that can lose data or hold up plans."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from kafka import KafkaAdminClient
from kafka.admin import ConfigResource

from service.runtime.kafka.broker.creation import MIN_IN_SYNC
from service.runtime.kafka.broker.layout import LEAST_RECORD_LIMIT, RECORD_LIMIT, SAFE_REPLICAS, Topics

_DAY_MS = 86_400_000
# A weekend without a worker must not cost any input.
_LEAST_FEED_DAYS = 3

Level = Literal["ok", "warning", "problem"]
Configs = dict[str, str]


@dataclass(frozen=True)
class Finding:
    """`text` says what is the case with `subject` and, unless that is ok, what to change."""

    level: Level
    subject: str
    text: str


def inspect_topics(admin: KafkaAdminClient, topics: Topics) -> list[Finding]:
    """Warnings and problems only. Topics that do not exist are passed over."""
    described = [topic for topic in admin.describe_topics(list(vars(topics).values())) if topic["partitions"]]
    brokers = {broker for topic in described for part in topic["partitions"] for broker in part["replica_nodes"]}
    configs = read_configs(admin, [topic["name"] for topic in described])
    findings = []
    for topic in described:
        name, replicas = topic["name"], min(len(part["replica_nodes"]) for part in topic["partitions"])
        found = list(_replication(replicas, len(brokers), configs[name]))
        if configs[name]:
            found += _keeping(name, topics, configs[name])
        findings += [Finding(level, name, text) for level, text in found]
    if hidden := [name for name, given in configs.items() if not given]:
        text = "retention and compaction cannot be checked; grant DescribeConfigs"
        findings.append(Finding("warning", ", ".join(hidden), text))
    return findings


def read_configs(admin: KafkaAdminClient, names: list[str], which: str = "all") -> dict[str, Configs]:
    """Empty for a topic whose settings this user may not see. `which` is "modified" for only the topic's own."""
    resources = [ConfigResource("topic", name) for name in names]
    answer = admin.describe_configs(resources, config_filter=which).get("topic", {}) if names else {}
    return {name: {key: one["value"] for key, one in answer.get(name, {}).items()} for name in names}


def _replication(replicas: int, brokers: int, configs: Configs) -> Iterator[tuple[Level, str]]:
    in_sync = int(configs.get(MIN_IN_SYNC) or 0)
    if replicas < (safe := min(brokers, SAFE_REPLICAS)):
        yield (
            "warning",
            f"replication factor {replicas} on {brokers} brokers; raise it to {safe}",
        )
    if in_sync > replicas:
        yield "problem", f"{MIN_IN_SYNC}={in_sync} exceeds its replication factor of {replicas}; add replicas"
    elif replicas >= SAFE_REPLICAS and in_sync == 1:
        yield "warning", f"{MIN_IN_SYNC}=1 acknowledges what only one broker has; set {MIN_IN_SYNC}=2"
    elif replicas >= SAFE_REPLICAS and in_sync == replicas:
        yield "warning", f"{MIN_IN_SYNC}={in_sync} stops writes while any broker is down; set it to {replicas - 1}"
    if replicas > 1 and configs.get("unclean.leader.election.enable") == "true":
        yield "problem", "unclean.leader.election.enable=true can drop acknowledged records; set it to false"


def _keeping(name: str, topics: Topics, configs: Configs) -> Iterator[tuple[Level, str]]:
    policy = configs.get("cleanup.policy", "delete")
    limits = {key: int(configs.get(key, -1)) for key in ("retention.ms", "retention.bytes")}
    limited = {key: value for key, value in limits.items() if value >= 0 and "delete" in policy}
    expiry = " and ".join(f"{key}={value}" for key, value in limited.items())
    unlimited = " and ".join(f"{key}=-1" for key in limited)
    if name in (topics.notes, topics.snapshots):
        level: Level = "problem" if name == topics.notes else "warning"
        held = "waiting events and the position in the feed" if name == topics.notes else "checkpoints"
        if limited:
            yield level, f"cleanup.policy={policy} with {expiry} deletes {held}; set cleanup.policy=compact"
        elif "compact" not in policy:
            yield "warning", f"cleanup.policy={policy} lets it grow without end; set cleanup.policy=compact"
    elif "compact" in policy and name != topics.rejected:
        yield "problem", f"cleanup.policy={policy} keeps only the last record of each key; set cleanup.policy=delete"
    if name == topics.log and limited:
        yield "warning", f"{expiry} deletes events that backups and replays need; set {unlimited}"
    if name == topics.plans and limited:
        yield "warning", f"{expiry} deletes old plans; set {unlimited}"
    if name == topics.feed and limited.get("retention.ms", float("inf")) < _LEAST_FEED_DAYS * _DAY_MS:
        text = f"retention.ms={limited['retention.ms']} deletes unread input while no worker runs"
        yield "warning", f"{text}; set it to {_LEAST_FEED_DAYS * _DAY_MS} or more"
    if int(configs.get(RECORD_LIMIT, LEAST_RECORD_LIMIT)) < LEAST_RECORD_LIMIT:
        text = f"{RECORD_LIMIT}={configs[RECORD_LIMIT]} refuses the service's larger records"
        yield "problem", f"{text}; set it to {LEAST_RECORD_LIMIT} or more"
