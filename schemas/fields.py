"""Field types that the network and the events share, with their limits."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, StringConstraints, WithJsonSchema
from pydantic_core import CoreSchema, core_schema

MAX_QUANTITY = 1_000_000_000
# A number is read as Unix time, so 20240305 would fall in 1970. Starting later turns that into an error.
FIRST_DATE = dt.date(1980, 1, 1)
LAST_DATE = dt.date(2199, 12, 31)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_LONGEST_EVENT_ID = 1000
_WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?")


class Part(BaseModel):
    """A part of a document that people write. An unknown field is most likely a typing slip, so it is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


@dataclass(frozen=True)
class _Number:
    """A finite number, or text that spells one; never a boolean. Checked without a call back into Python."""

    least: float

    def __get_pydantic_core_schema__(self, _source: Any, _handler: Any) -> CoreSchema:
        def bounded(strict: bool) -> CoreSchema:
            return core_schema.float_schema(strict=strict, allow_inf_nan=False, ge=self.least, le=MAX_QUANTITY)

        return core_schema.union_schema(
            [bounded(True), core_schema.chain_schema([core_schema.str_schema(strict=True), bounded(False)])],
            mode="left_to_right",
            custom_error_type="quantity",
            custom_error_message=f"should be a number from {self.least:,} to {MAX_QUANTITY:,}",
            serialization=core_schema.simple_ser_schema("float"),
        )

    def __get_pydantic_json_schema__(self, _schema: Any, _handler: Any) -> dict[str, Any]:
        return {"type": "number", "minimum": self.least, "maximum": MAX_QUANTITY}


class _Identifier:
    """Text, or a whole number. JSON rounds longer numbers, so that two of them would be taken for the same."""

    def __get_pydantic_core_schema__(self, _source: Any, _handler: Any) -> CoreSchema:
        text = core_schema.str_schema(min_length=1, max_length=_LONGEST_EVENT_ID, coerce_numbers_to_str=False)
        digits = core_schema.str_schema(max_length=19, coerce_numbers_to_str=True)
        return core_schema.union_schema(
            [text, core_schema.chain_schema([core_schema.int_schema(strict=True), digits])],
            mode="left_to_right",
            custom_error_type="identifier",
            custom_error_message=f"should be text of 1 to {_LONGEST_EVENT_ID:,} characters",
            serialization=core_schema.simple_ser_schema("str"),
        )

    def __get_pydantic_json_schema__(self, _schema: Any, _handler: Any) -> dict[str, Any]:
        return {"type": "string", "minLength": 1, "maxLength": _LONGEST_EVENT_ID}


def _read_clock(value: Any) -> dt.time:
    if isinstance(value, dt.time) and value.tzinfo is None:
        return value
    if value == "24:00":
        return dt.time(23, 59, 59)
    match = _CLOCK.fullmatch(value.strip()) if isinstance(value, str) else None
    if match is None:
        raise ValueError("should be a time of day such as 05:30")
    hour, minute, second = (int(part or 0) for part in match.groups())
    return dt.time(hour, minute, second)


def _write_clock(value: dt.time) -> str:
    return value.isoformat("seconds" if value.second else "minutes")


def _read_weekday(value: Any) -> str:
    name = value.strip().lower() if isinstance(value, str) else ""
    for short, full in zip(WEEKDAYS, _WEEKDAY_NAMES, strict=True):
        if len(name) >= 2 and full.startswith(name):
            return short
    raise ValueError(f"should name a weekday: {', '.join(WEEKDAYS)}")


def minutes_of(clock: dt.time) -> float:
    """Minutes since midnight."""
    return 60 * clock.hour + clock.minute + clock.second / 60


Id = Annotated[str, StringConstraints(min_length=1, max_length=200, strip_whitespace=True)]
EventId = Annotated[str, _Identifier()]
Text = Annotated[str, StringConstraints(max_length=500)]
Quantity = Annotated[float, _Number(-MAX_QUANTITY)]
Amount = Annotated[float, _Number(0)]
Positive = Annotated[float, Field(gt=0, le=1e12)]
Units = Annotated[int, Field(ge=0, le=MAX_QUANTITY)]
Share = Annotated[float, Field(ge=0, le=1)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Date = Annotated[dt.date, Field(ge=FIRST_DATE, le=LAST_DATE)]
Instant = Annotated[dt.datetime, Field(ge=dt.datetime(1980, 1, 1), le=dt.datetime(2199, 12, 31))]
Clock = Annotated[
    dt.time,
    BeforeValidator(_read_clock),
    PlainSerializer(_write_clock, when_used="json"),
    WithJsonSchema({"type": "string", "pattern": "^[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?$"}),
]
Weekday = Annotated[str, BeforeValidator(_read_weekday), WithJsonSchema({"enum": list(WEEKDAYS)})]
