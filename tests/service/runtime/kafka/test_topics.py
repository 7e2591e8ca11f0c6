"""The topics as other programs see them."""

import json
from contextlib import closing
from pathlib import Path

import jsonschema
import yaml
from kafka import KafkaConsumer
from kafka.admin import ConfigResource

from schemas.hints import HELP
from service.runtime import Hints
from service.runtime.kafka import client
from service.runtime.kafka.broker.layout import LARGEST_PLAN, Topics
from service.runtime.kafka.intake.feed_records import headers_of
from tests.end_to_end.service_process import eventually
from tests.end_to_end.shops import Shops

DOCS = Path(__file__).parents[4] / "docs"
ASYNCAPI = yaml.safe_load((DOCS / "asyncapi.yaml").read_text())
MESSAGES = ASYNCAPI["components"]["messages"]


def payload_schema(message):
    payload = MESSAGES[message]["payload"]
    return json.loads((DOCS / payload["$ref"]).read_text()) if "$ref" in payload else payload


def test_real_records_are_as_the_asyncapi_document_says(site, shops):
    events = [*shops.opening(), shops.close()]
    site.produce(*events, b"nonsense")
    site.start()
    options = {"bootstrap_servers": site.address, "auto_offset_reset": "earliest", "consumer_timeout_ms": 180_000}
    with closing(KafkaConsumer(f"{site.prefix}.plans", **options)) as consumer:
        record = next(consumer)
    [rejection] = eventually(lambda: site.records("rejected"))
    assert record.key == shops.depot.encode()
    jsonschema.validate(json.loads(record.value), payload_schema("plan"))
    jsonschema.validate({name: value.decode() for name, value in record.headers}, MESSAGES["plan"]["headers"])
    jsonschema.validate(rejection, payload_schema("rejection") | {"additionalProperties": False})
    jsonschema.validate(events, {"$defs": (schema := payload_schema("event")).pop("$defs"), "items": schema})


def test_the_asyncapi_document_names_the_public_topics_and_every_header():
    topics = Topics.under("milkrun")
    addresses = {channel["address"] for channel in ASYNCAPI["channels"].values()}
    assert addresses == {topics.feed, topics.plans, topics.rejected}
    headers = dict(headers_of("a.csv", Hints(date_order="dmy")))
    assert {*headers, *(f"milkrun-{name.replace('_', '-')}" for name in HELP)} == set(
        MESSAGES["file"]["headers"]["properties"]
    )


def test_a_plans_topic_that_the_broker_made_with_its_defaults_is_used(site):
    name, admin = f"{site.prefix}.plans", site.admin()
    admin.create_topics([name], wait_for_metadata=True)
    chains = [Shops(f"d{number}") for number in range(6)]
    site.produce(*([*shops.opening(), shops.close()] for shops in chains))
    site.start()
    eventually(lambda: len(site.records("plans")) == len(chains))
    assert sorted(plan.depot for plan in client.read_plans(site.settings(), False)) == [s.depot for s in chains]
    configured = admin.describe_configs([ConfigResource("topic", name)])["topic"][name]
    assert configured["max.message.bytes"]["value"] == str(LARGEST_PLAN)
