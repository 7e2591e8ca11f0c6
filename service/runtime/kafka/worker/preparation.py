"""What a worker does to the topics before it starts on them."""

import logging

from kafka.admin import ConfigResource

from service.runtime.kafka.broker.clients import Admin
from service.runtime.kafka.broker.inspection import inspect_topics, read_configs
from service.runtime.kafka.broker.layout import RECORD_LIMIT, ROOMY
from service.runtime.kafka.topics.opening import fix_layout, open_topics
from service.runtime.kafka.topics.store import Store

log = logging.getLogger(__name__)


def prepare_topics(store: Store) -> None:
    """Create those that are missing, and name the unsafe settings of the others."""
    store.cluster.create_topics()
    open_topics(store)
    fix_layout(store)
    with store.cluster.admin() as admin:
        _make_room_for_plans(admin, store.topics.plans)
        for finding in inspect_topics(admin, store.topics):
            level = logging.ERROR if finding.level == "problem" else logging.WARNING
            log.log(level, "%s: %s; %s", finding.subject, finding.text, finding.advice)


def _make_room_for_plans(admin: Admin, topic: str) -> None:
    """A consumer that came first may have had the broker create the topic, with room for only small plans."""
    limit = read_configs(admin, [topic])[topic].get(RECORD_LIMIT)
    if limit and RECORD_LIMIT not in read_configs(admin, [topic], "modified")[topic]:
        for size in (size for size in ROOMY if int(size) > int(limit)):
            change = ConfigResource("topic", topic, {RECORD_LIMIT: size})
            answer = admin.alter_configs([change], raise_on_unknown=False)["topic"][topic]
            if answer == "OK" or "Authorization" in answer:
                return
