"""Creates topics as safe as the cluster allows. It asks by dry runs, which need no right but Create."""

import logging
from typing import Any

from kafka import KafkaAdminClient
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
from service.runtime.kafka.broker.layout import SAFE_REPLICAS, Layout

log = logging.getLogger(__name__)

MIN_IN_SYNC = "min.insync.replicas"
_CLUSTER_DEFAULT = -1
_AGAINST_THE_RULES = (PolicyViolationError.errno, InvalidConfigurationError.errno, InvalidRequestError.errno)
_FINE = (0, TopicAlreadyExistsError.errno)

Request = dict[str, Any]


def create(admin: KafkaAdminClient, missing: dict[str, Layout], replicas: int | None) -> None:
    """Raises `Unavailable` before it creates any, if one of them cannot be made."""
    requests = negotiate(admin, missing, replicas)
    for answer in admin.create_topics(requests, raise_errors=False)["topics"]:
        if answer["error_code"] not in _FINE:
            raise _refusal(answer, missing[answer["name"]])
    for name, request in requests.items():
        for setting, (best, *_) in missing[name].wishes.items():
            if (given := request["configs"].get(setting, "its default")) != best:
                log.warning("the cluster does not allow %s=%s on %s, which gets %s", setting, best, name, given)
    count = min(request["replication_factor"] for request in requests.values())
    level = logging.WARNING if count < SAFE_REPLICAS and replicas is None else logging.INFO
    why = f": the cluster has no more brokers, and {SAFE_REPLICAS} are safe" if level == logging.WARNING else ""
    log.log(level, "created %s with replication factor %d%s", ", ".join(requests), count, why)


def negotiate(admin: KafkaAdminClient, missing: dict[str, Layout], replicas: int | None) -> dict[str, Request]:
    """What to ask for each topic, such that the cluster grants it."""
    name, layout = next(iter(missing.items()))
    count, in_sync = _replication(admin, name, layout, replicas)
    return {name: _granted(admin, name, layout, count, in_sync) for name, layout in missing.items()}


def _replication(admin: KafkaAdminClient, name: str, layout: Layout, given: int | None) -> tuple[int, dict[str, str]]:
    """Never less than the cluster's own defaults, unless `given` says so. A broker that is only down still counts."""
    usual = _dry_run(admin, name, _request(layout, given or _CLUSTER_DEFAULT, layout.needs))
    if usual["error_code"] == InvalidReplicationFactorError.errno:
        raise Unavailable(
            f"{name} cannot get its replicas until more brokers are up ({usual['error_message']}); "
            "start them, or pass a lower --replication"
        )
    count = given or max(usual.get("replication_factor") or 1, 1)
    for more in () if given else range(SAFE_REPLICAS, count, -1):
        if _dry_run(admin, name, _request(layout, more, {}))["error_code"] != InvalidReplicationFactorError.errno:
            count = more
            break
    # The cluster tells its default only to those who may describe configs.
    theirs = int((usual.get("configs") or {}).get(MIN_IN_SYNC, {}).get("value") or 0)
    in_sync = min(count, max(theirs, count // 2 + 1 if count > 2 else count == 1))
    return count, {MIN_IN_SYNC: str(int(in_sync))} if in_sync else {}


def _granted(admin: KafkaAdminClient, name: str, layout: Layout, replicas: int, in_sync: dict[str, str]) -> Request:
    def allows(configs: dict[str, str]) -> bool:
        answer = _dry_run(admin, name, _request(layout, replicas, configs))
        if answer["error_code"] not in _FINE + _AGAINST_THE_RULES or (
            answer["error_code"] not in _FINE and configs is layout.needs
        ):
            raise _refusal(answer, layout)
        return answer["error_code"] in _FINE

    configs = layout.needs | in_sync | {setting: values[0] for setting, values in layout.wishes.items()}
    if not allows(configs):
        configs = next(base for base in (layout.needs | in_sync, layout.needs) if allows(base))
        for setting, values in layout.wishes.items():
            configs = next((more for value in values if allows(more := configs | {setting: value})), configs)
    return _request(layout, replicas, configs)


def _request(layout: Layout, replicas: int, configs: dict[str, str]) -> Request:
    return {"num_partitions": layout.partitions, "replication_factor": replicas, "configs": configs}


def _dry_run(admin: KafkaAdminClient, name: str, request: Request) -> dict[str, Any]:
    [answer] = admin.create_topics({name: request}, validate_only=True, raise_errors=False)["topics"]
    return dict(answer)


def _refusal(answer: dict[str, Any], layout: Layout) -> Unavailable:
    error = for_code(answer["error_code"])
    cause = answer["error_message"] or error.__name__
    if error is TopicAuthorizationFailedError:
        cause = "this user may not create it, or may not describe it"
    configs = ", ".join(f"{setting}={value}" for setting, value in layout.needs.items())
    return Unavailable(
        f"topic {answer['name']} cannot be created: {cause}. "
        f"To make it by hand, give it {layout.partitions} partitions and {configs}"
    )
