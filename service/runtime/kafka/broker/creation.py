"""Creates topics as safe as the cluster allows. It asks by dry runs, which need no right but Create."""

import logging
from typing import Any

from kafka.errors import (
    InvalidConfigurationError,
    InvalidReplicationFactorError,
    InvalidRequestError,
    PolicyViolationError,
    TopicAlreadyExistsError,
    TopicAuthorizationFailedError,
    for_code,
)

from service.errors import Unavailable
from service.runtime.kafka.broker.clients import Admin
from service.runtime.kafka.broker.layout import SAFE_REPLICAS, Layout

log = logging.getLogger(__name__)

MIN_IN_SYNC = "min.insync.replicas"
_CLUSTER_DEFAULT = -1
# Before this version a cluster without ZooKeeper takes a dry run for the real thing.
_DRY_RUNS_SINCE = (3, 1)
_AGAINST_THE_RULES = (PolicyViolationError.errno, InvalidConfigurationError.errno, InvalidRequestError.errno)
_FINE = (0, TopicAlreadyExistsError.errno)

Configs = dict[str, str]
Request = dict[str, Any]


def create(admin: Admin, missing: dict[str, Layout], replicas: int | None) -> None:
    """Raises `Unavailable` before it creates any, if one of them cannot be made."""
    requests, created = negotiate(admin, missing, replicas), []
    for answer in admin.create_topics(requests, raise_errors=False)["topics"] if requests else ():
        if answer["error_code"] not in _FINE:
            raise _refusal(answer, missing[answer["name"]])
        if answer["error_code"] == 0:
            created.append(answer["name"])
    for name in created:
        for setting, (best, *_) in missing[name].wishes.items():
            if (given := requests[name]["configs"].get(setting, "its default")) != best:
                log.warning("the cluster does not allow %s=%s on %s, which gets %s", setting, best, name, given)
    if created:
        count = requests[created[0]]["replication_factor"]
        few = count < SAFE_REPLICAS and replicas is None
        why = f": the cluster has no more brokers, and {SAFE_REPLICAS} are safe" if few else ""
        level = logging.WARNING if few else logging.INFO
        log.log(level, "created %s with replication factor %d%s", ", ".join(created), count, why)


def negotiate(admin: Admin, missing: dict[str, Layout], replicas: int | None) -> dict[str, Request]:
    """What to ask for each topic, such that the cluster grants it. Topics that have appeared meanwhile are left out."""
    if missing and admin.version < _DRY_RUNS_SINCE:
        if replicas is None:
            raise Unavailable("Kafka before 3.1 cannot be asked how many replicas it allows; pass --replication")
        return {name: _request(one, replicas, one.ideal | _in_sync(replicas, 0)) for name, one in missing.items()}
    for name, layout in missing.items():
        if replication := _replication(admin, name, layout, replicas):
            return {name: _granted(admin, name, layout, *replication) for name, layout in missing.items()}
    return {}


def _replication(admin: Admin, name: str, layout: Layout, given: int | None) -> tuple[int, Configs] | None:
    """Never less than the cluster's own defaults, unless `given` says so. None if the topic exists by now."""
    usual = _dry_run(admin, name, _request(layout, given or _CLUSTER_DEFAULT, layout.needs))
    if usual["error_code"] == InvalidReplicationFactorError.errno:
        raise Unavailable(
            f"{name} cannot get its replicas until more brokers are up ({usual['error_message']}); "
            "start them, or pass a lower --replication"
        )
    count, codes = given or max(usual.get("replication_factor") or 1, 1), [usual["error_code"]]
    # Asking, and not counting the brokers, includes those that the cluster knows and that are only down.
    for more in () if given else range(SAFE_REPLICAS, count, -1):
        codes.append(_dry_run(admin, name, _request(layout, more, layout.needs))["error_code"])
        if codes[-1] != InvalidReplicationFactorError.errno:
            count = more
            break
    # The cluster tells its default only to those who may describe configs.
    theirs = int((usual.get("configs") or {}).get(MIN_IN_SYNC, {}).get("value") or 0)
    return None if TopicAlreadyExistsError.errno in codes else (count, _in_sync(count, theirs))


def _in_sync(replicas: int, theirs: int) -> Configs:
    """A majority, or the cluster's default if higher. Two replicas have no majority that outlasts a failure."""
    least = min(replicas, theirs if replicas == 2 else max(theirs, replicas // 2 + 1))
    return {MIN_IN_SYNC: str(least)} if least else {}


def _granted(admin: Admin, name: str, layout: Layout, replicas: int, in_sync: Configs) -> Request:
    def allows(configs: Configs, last_resort: bool = False) -> bool:
        answer = _dry_run(admin, name, _request(layout, replicas, configs))
        if answer["error_code"] not in _FINE and (last_resort or answer["error_code"] not in _AGAINST_THE_RULES):
            raise _refusal(answer, layout)
        return answer["error_code"] in _FINE

    if allows(layout.ideal | in_sync):
        return _request(layout, replicas, layout.ideal | in_sync)
    if not allows(configs := layout.needs | in_sync):
        allows(configs := layout.needs, last_resort=True)
    for setting, values in layout.wishes.items():
        configs = next((more for value in values if allows(more := configs | {setting: value})), configs)
    return _request(layout, replicas, configs)


def _request(layout: Layout, replicas: int, configs: Configs) -> Request:
    return {"num_partitions": layout.partitions, "replication_factor": replicas, "configs": configs}


def _dry_run(admin: Admin, name: str, request: Request) -> dict[str, Any]:
    [answer] = admin.create_topics({name: request}, validate_only=True, raise_errors=False)["topics"]
    return dict(answer)


def _refusal(answer: dict[str, Any], layout: Layout) -> Unavailable:
    error = for_code(answer["error_code"])
    cause = (answer["error_message"] or error.__name__).rstrip(".")
    if error is TopicAuthorizationFailedError:
        cause = "this user may not create it, or may not describe it"
    configs = ", ".join(f"{setting}={value}" for setting, value in layout.needs.items())
    return Unavailable(
        f"topic {answer['name']} cannot be created: {cause}. "
        f"To make it by hand, give it {layout.partitions} partitions and {configs}"
    )
