"""Values as Kafka Connect's converters write them."""

import base64
import json

import pytest

from service.runtime.kafka.intake.envelopes import unwrap
from tests.end_to_end.service_process import json_lines
from tests.end_to_end.shops import TUESDAY

FRAME = b"\0\0\0\0\x2a"
EVENT = b'{"type":"sale","id":"7"}'


def envelope(payload, schema=None):
    return json.dumps({"schema": schema, "payload": payload}).encode()


@pytest.mark.parametrize(
    ("value", "inner"),
    [
        (FRAME + EVENT, EVENT),
        (b"\0" * 8 + b"\x2a" + EVENT, EVENT),
        (envelope(json.loads(EVENT)), EVENT),
        (FRAME + envelope(json.loads(EVENT)), EVENT),
        (b' {"payload": %s, "schema": null}' % EVENT, EVENT),
        (envelope("store,sold\nA,3", {"type": "string"}), b"store,sold\nA,3"),
        (json.dumps(EVENT.decode()).encode(), EVENT),
        (envelope(base64.b64encode(b"UNB+\xe4").decode(), {"type": "bytes"}), b"UNB+\xe4"),
        (envelope(None), None),
    ],
)
def test_the_wrapping_is_taken_off(value, inner):
    assert unwrap(value) == inner


@pytest.mark.parametrize(
    "value",
    [
        b"",
        EVENT,
        b'{"type": "sale", "payload": 1, "schema": 2}',
        b'"store","sold"\n"A",3',
        "[ {}]".encode("utf-16-be"),
        "\ufeffstore,sold".encode("utf-32-be"),
        '{"a": 1}'.encode("utf-32-be"),
    ],
)
def test_anything_else_stays_as_it_is(value):
    assert unwrap(value) is value


@pytest.mark.parametrize(
    ("name", "written", "meant"),
    [
        ("org.apache.kafka.connect.data.Date", 20150, "2025-03-03"),
        ("org.apache.kafka.connect.data.Timestamp", 1741003200000, "2025-03-03T12:00:00+00:00"),
        ("io.debezium.time.MicroTimestamp", 1741003200000000, "2025-03-03T12:00:00"),
        ("org.apache.kafka.connect.data.Decimal", "BOI=", 12.5),
        ("org.apache.kafka.connect.data.Decimal", "/zg=", -2),
        ("org.apache.kafka.connect.data.Decimal", 12.5, 12.5),
    ],
)
def test_dates_times_and_decimals_are_read_by_their_schema(name, written, meant):
    schema = {"type": "struct", "fields": [{"field": "it", "name": name, "parameters": {"scale": "2"}}]}
    assert json.loads(unwrap(envelope({"it": written, "absent": None}, schema))) == {"it": meant}


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (FRAME + b"\x08sale\xff", "Avro or Protobuf"),
        (envelope({"op": "u", "source": {}, "before": {}, "after": {}}), "ExtractNewRecordState"),
        (envelope(10**12, {"name": "io.debezium.time.Date"}), "does not fit its schema"),
        (envelope([1], {"type": "struct", "fields": []}), "does not fit its schema"),
        (envelope({}, "nonsense"), "does not fit its schema"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(value, cause):
    with pytest.raises(ValueError, match=cause):
        unwrap(value)


def test_a_worker_takes_wrapped_records_in_order_and_passes_over_tombstones(site, shops):
    sales = [shops.sale(shops.north, TUESDAY, units) for units in (1, 2)]
    sheet = f"store,product,date,sold\n{shops.south},milk,{TUESDAY},4\n"
    wrapped = [FRAME + json_lines(sales[:1]), None, envelope(sales[1]), envelope(None), envelope(sheet)]
    *_, avro = site.produce(shops.opening(), *wrapped, FRAME + b"\x08sale\xff")
    worker = site.start_ready()
    assert [site.stock(worker, shops.depot, shop)["milk"] for shop in (shops.north, shops.south)] == [17, 36]
    assert [one["source"] for one in site.records("rejected")] == [f"{avro.topic}/{avro.partition}@{avro.offset}"]
