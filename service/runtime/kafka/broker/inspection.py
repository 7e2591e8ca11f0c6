"""Finds the settings of existing topics that can lose data or hold up plans."""

from collections.abc import Iterator

from kafka.admin import ConfigResource

from service.runtime.findings import Finding
from service.runtime.kafka.broker.clients import Admin
from service.runtime.kafka.broker.creation import MIN_IN_SYNC, Configs
from service.runtime.kafka.broker.layout import LEAST_RECORD_LIMIT, RECORD_LIMIT, SAFE_REPLICAS, Topics

# A weekend without a worker must not cost any input.
_LEAST_FEED_MS = 3 * 86_400_000


def inspect_topics(admin: Admin, topics: Topics) -> list[Finding]:
    """Warnings and problems only. Topics that do not exist are passed over."""
    described = [topic for topic in admin.describe_topics(list(vars(topics).values())) if topic["partitions"]]
    configs, brokers = read_configs(admin, [topic["name"] for topic in described]), len(admin.brokers())
    findings: list[Finding] = []
    for topic in described:
        name, replicas = topic["name"], min(len(part["replica_nodes"]) for part in topic["partitions"])
        findings += _replication(name, replicas, brokers, configs[name])
        if configs[name]:
            findings += _keeping(name, topics, configs[name])
    if hidden := ", ".join(name for name, given in configs.items() if not given):
        text = "retention and compaction cannot be checked"
        findings.append(Finding("warning", hidden, text, "grant DescribeConfigs"))
    return findings


def read_configs(admin: Admin, names: list[str], which: str = "all") -> dict[str, Configs]:
    """Empty for a topic whose settings this user may not see. `which` is "modified" for only the topic's own."""
    resources = [ConfigResource("topic", name) for name in names]
    answer = admin.describe_configs(resources, config_filter=which).get("topic", {}) if names else {}
    return {name: {key: one["value"] for key, one in answer.get(name, {}).items()} for name in names}


def _replication(name: str, replicas: int, brokers: int, configs: Configs) -> Iterator[Finding]:
    in_sync = int(configs.get(MIN_IN_SYNC) or 0)
    given = f"{MIN_IN_SYNC}={in_sync}"
    if replicas < (safe := min(brokers, SAFE_REPLICAS)):
        yield Finding("warning", name, f"replication factor {replicas} on {brokers} brokers", f"raise it to {safe}")
    if in_sync > replicas:
        yield Finding("problem", name, f"{given} exceeds its replication factor of {replicas}", "add replicas")
    elif replicas >= SAFE_REPLICAS and in_sync == 1:
        yield Finding("warning", name, f"{given} acknowledges what only one broker has", "set it to 2")
    elif replicas >= SAFE_REPLICAS and in_sync == replicas:
        yield Finding("warning", name, f"{given} stops writes while any broker is down", f"set it to {replicas - 1}")
    if replicas > 1 and configs.get("unclean.leader.election.enable") == "true":
        text = "unclean.leader.election.enable=true can drop acknowledged records"
        yield Finding("problem", name, text, "set it to false")


def _keeping(name: str, topics: Topics, configs: Configs) -> Iterator[Finding]:
    policy = f"cleanup.policy={configs.get('cleanup.policy', 'delete')}"
    limits = {key: int(configs.get(key, -1)) for key in ("retention.ms", "retention.bytes")}
    limited = {key: value for key, value in limits.items() if value >= 0 and "delete" in policy}
    expiry = " and ".join(f"{key}={value}" for key, value in limited.items())
    compact, keep = "set cleanup.policy=compact", "set " + " and ".join(f"{key}=-1" for key in limited)
    if name == topics.notes and limited:
        text = f"{policy} with {expiry} deletes waiting events and the position in the feed"
        yield Finding("problem", name, text, compact)
    elif name == topics.snapshots and limited:
        yield Finding("warning", name, f"{policy} with {expiry} deletes checkpoints", compact)
    elif name in (topics.notes, topics.snapshots):
        if "compact" not in policy:
            yield Finding("warning", name, f"{policy} lets it grow without end", compact)
    elif "compact" in policy and name != topics.rejected:
        yield Finding("problem", name, f"{policy} keeps only the last record of each key", "set cleanup.policy=delete")
    if name == topics.log and limited:
        yield Finding("warning", name, f"{expiry} deletes events that backups and replays need", keep)
    if name == topics.plans and limited:
        yield Finding("warning", name, f"{expiry} deletes old plans", keep)
    if name == topics.feed and limited.get("retention.ms", _LEAST_FEED_MS) < _LEAST_FEED_MS:
        text = f"retention.ms={limited['retention.ms']} deletes unread input while no worker runs"
        yield Finding("warning", name, text, f"set it to {_LEAST_FEED_MS} or more")
    if int(configs.get(RECORD_LIMIT, LEAST_RECORD_LIMIT)) < LEAST_RECORD_LIMIT:
        text = f"{RECORD_LIMIT}={configs[RECORD_LIMIT]} refuses the service's larger records"
        yield Finding("problem", name, text, f"set it to {LEAST_RECORD_LIMIT} or more")
