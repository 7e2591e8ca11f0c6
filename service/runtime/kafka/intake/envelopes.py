"""Takes off what Kafka Connect and schema registries put around a record's value."""

import base64
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any

import orjson

# A zero byte, then the schema's id: four bytes with Confluent's registry, eight with Apicurio's.
_FRAME_LENGTHS = (5, 9)
_JSON_OPENINGS = (b"{", b"[", b'"')
_LONGEST_DECIMAL_BYTES = 64
_EPOCH = datetime(1970, 1, 1)
_DAYS = ("org.apache.kafka.connect.data.Date", "io.debezium.time.Date")
_INSTANT = "org.apache.kafka.connect.data.Timestamp"
_DECIMAL = "org.apache.kafka.connect.data.Decimal"
# Debezium counts these from the epoch on the database's own clock, so they have no zone. Values are units a second.
_LOCAL_TIMES = {
    "io.debezium.time.Timestamp": 10**3,
    "io.debezium.time.MicroTimestamp": 10**6,
    "io.debezium.time.NanoTimestamp": 10**9,
}


def unwrap(value: bytes) -> bytes | None:
    """The event or file inside `value`, or `value` itself if it is not wrapped. None for a wrapped tombstone.

    Raises ValueError for a wrapping whose content cannot be read.
    """
    value = _unframed(value)
    head = value[:64].lstrip()
    if not (head.startswith(b'"') or (head.startswith(b"{") and b'"payload"' in value)):
        return value
    try:
        document = orjson.loads(value)
    except orjson.JSONDecodeError:
        return value
    if isinstance(document, dict):
        if document.keys() != {"schema", "payload"}:
            return value
        document = _payload(document["schema"], document["payload"])
    if document is None or isinstance(document, bytes):
        return document
    if isinstance(document, dict) and {"op", "source"} <= document.keys() and "type" not in document:
        raise ValueError("this is a change record of Debezium; flatten it with its ExtractNewRecordState transform")
    return document.encode() if isinstance(document, str) else orjson.dumps(document)


def _unframed(value: bytes) -> bytes:
    if not value.startswith(b"\0\0") or len(value) <= min(_FRAME_LENGTHS):
        return value
    for length in _FRAME_LENGTHS:
        if value[length : length + 1] in _JSON_OPENINGS and (length == 5 or not any(value[:5])):
            return value[length:]
    try:
        value.decode("utf-32-be")
    except UnicodeDecodeError:
        raise ValueError(
            "the value has a schema registry's framing around Avro or Protobuf; write it as JSON, "
            "with JsonConverter or JsonSchemaConverter"
        ) from None
    return value


def _payload(schema: Any, payload: Any) -> Any:
    try:
        if payload is not None and schema and schema.get("type") == "bytes":
            return base64.b64decode(payload, validate=True)
        return _plain(schema, payload)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError):
        raise ValueError("the payload of this Kafka Connect record does not fit its schema") from None


def _plain(schema: Any, value: Any) -> Any:
    """Connect writes dates, times and decimals as numbers or base64, and an absent field as null."""
    if value is None or not schema:
        return value
    name = schema.get("name")
    if schema.get("type") == "struct":
        fields = {field["field"]: field for field in schema["fields"]}
        return {key: _plain(fields.get(key), one) for key, one in value.items() if one is not None}
    if schema.get("type") == "array":
        return [_plain(schema["items"], one) for one in value]
    if schema.get("type") == "map" and isinstance(value, dict):
        return {key: _plain(schema["values"], one) for key, one in value.items()}
    if name in _DAYS:
        return date(1970, 1, 1) + timedelta(days=value)
    if name == _INSTANT:
        return _EPOCH.replace(tzinfo=UTC) + timedelta(milliseconds=value)
    if name in _LOCAL_TIMES:
        return _EPOCH + timedelta(microseconds=value * 10**6 // _LOCAL_TIMES[name])
    if name == _DECIMAL and isinstance(value, str):
        return _decimal(value, int(schema["parameters"]["scale"]))
    return value


def _decimal(text: str, scale: int) -> int | float:
    """Whole numbers stay whole, since a database's NUMBER column may hold an id."""
    if len(digits := base64.b64decode(text, validate=True)) > _LONGEST_DECIMAL_BYTES:
        raise OverflowError
    number = Decimal(int.from_bytes(digits, signed=True)).scaleb(-scale)
    if abs(number) >= 2**63:
        raise OverflowError
    return int(number) if number == int(number) else float(number)
