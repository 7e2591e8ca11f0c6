"""A form's fields, as text and as the values of a network document. Times and days are spelled as in a sheet."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from schemas.errors import InputError
from schemas.readers.sheets.network import schedules
from schemas.readers.sheets.network.master_data import split_list

Document = dict[str, Any]
Kind = Literal[
    "text", "number", "clock", "date", "position", "span", "windows", "weekdays", "list", "dates", "amounts", "days"
]

_DEGREES = r"([-+]?\d+(?:\.\d+)?)"


@dataclass(frozen=True)
class Field:
    """`name` is the field's path in the document, with dots between its steps."""

    name: str
    label: str
    kind: Kind = "text"
    hint: str = ""
    required: bool = False
    rare: bool = False  # shown on request


def as_texts(fields: Sequence[Field], item: Document) -> dict[str, str]:
    return {field.name: _text(field, item) for field in fields}


def apply_typed(fields: Sequence[Field], item: Document, typed: Mapping[str, str], shown: Mapping[str, str]) -> None:
    """Change in `item` only what was typed otherwise than it was shown, so that a colleague's edit stays.

    A blank takes the field out. Raises InputError, naming the field by its label.
    """
    for field in fields:
        text = typed.get(field.name, shown.get(field.name, "")).strip()
        if field.required and not text:
            raise InputError(field.label, "is required")
        if text.split() != shown.get(field.name, "").split():
            for path, value in _values(field, text).items():
                _put(item, path.split("."), value)


def with_labels(fields: Sequence[Field], message: str) -> str:
    """A complaint about the document, in the form's words."""
    labels = {field.name: field.label for field in fields} | {"lat": "Latitude", "lon": "Longitude"}
    return re.sub(r"([\w.]+)(?:\[\d+\])?: ", lambda found: f"{labels.get(found[1], found[1])}: ", message)


def plain_number(value: float) -> str:
    return f"{value:.12g}"


def read_number(text: str) -> float | None:
    try:
        return value if math.isfinite(value := float(text)) else None
    except ValueError:
        return None


def _text(field: Field, item: Document) -> str:
    *steps, last = field.name.split(".")
    for step in steps:
        item = item.get(step) or {}
    if field.kind == "position":
        return ", ".join(f"{item[axis]:.10f}".rstrip("0").rstrip(".") for axis in ("lat", "lon") if axis in item)
    if field.kind == "windows" and item.get("window"):
        return "-".join(item["window"])
    return "" if item.get(last) is None else _WRITERS.get(field.kind, str)(item[last])


def _values(field: Field, text: str) -> Document:
    """By path. None takes the path out."""
    value: Any = None
    if text and field.kind in _READERS:
        read, example = _READERS[field.kind]
        if (value := read(text)) is None:
            raise InputError(field.label, f"{text[:60]!r} is not like {example}")
    elif text:
        value = text
    if field.kind == "position":
        prefix = field.name.removesuffix("position")
        return {f"{prefix}lat": value and value[0], f"{prefix}lon": value and value[1]}
    if field.kind == "windows":
        is_plain = value and len(value) == 1 and "days" not in value[0]
        return {"window": list(value[0].values()), "windows": None} if is_plain else {"window": None, "windows": value}
    return {field.name: value}


def _put(item: Document, steps: list[str], value: Any) -> None:
    if len(steps) > 1:
        _put(inner := dict(item.get(steps[0]) or {}), steps[1:], value)
        value = inner or None
    if value is None:
        item.pop(steps[0], None)
    else:
        item[steps[0]] = value


def _position(text: str) -> tuple[float, float] | None:
    found = re.fullmatch(rf"{_DEGREES}[\s,;]+{_DEGREES}", text)
    return (float(found[1]), float(found[2])) if found else None


def _dates(text: str) -> list[str] | None:
    days = sorted(set(re.findall(r"[^\s,;]+", text)))
    return days if all(re.fullmatch(r"\d{4}-\d\d-\d\d", day) for day in days) else None


def _amounts(text: str) -> dict[str, float] | None:
    pairs = [part.strip().rpartition(" ") for part in text.split(";") if part.strip()]
    amounts = {
        name.strip(): number for name, _, figure in pairs if name and (number := read_number(figure)) is not None
    }
    return amounts if len(amounts) == len(pairs) else None


def _amounts_text(amounts: dict[str, float]) -> str:
    return "; ".join(f"{name} {plain_number(amount)}" for name, amount in amounts.items())


def _windows_text(windows: list[Document]) -> str:
    # Days hold until others are named, so those for every day come first.
    ordered = sorted(windows, key=lambda one: one.get("days") is not None)
    return "; ".join(" ".join([*(one.get("days") or ()), f"{one['from']}-{one['to']}"]) for one in ordered)


_WRITERS: dict[str, Callable[[Any], str]] = {
    "number": plain_number,
    "span": "-".join,
    "windows": _windows_text,
    "weekdays": " ".join,
    "list": "; ".join,
    "dates": ", ".join,
    "amounts": _amounts_text,
    "days": lambda days: _amounts_text(days) if isinstance(days, dict) else plain_number(days),
}
_READERS: dict[str, tuple[Callable[[str], Any], str]] = {
    "number": (read_number, "12 or 0.5"),
    "position": (_position, "53.35, -6.26"),
    "span": (schedules.span, "08:00-20:00"),
    "windows": (schedules.windows, "05:00-09:00, or mon-fri 05:00-09:00; sat 06:00-08:00"),
    "weekdays": (lambda text: schedules.weekdays(text) or None, "mon wed fri, or mon-fri"),
    "list": (split_list, "a; b"),
    "dates": (_dates, "2026-12-25, 2027-01-01"),
    "amounts": (_amounts, "kg 1200; pallets 8"),
    "days": (lambda text: _amounts(text) or read_number(text), "2, or milk 2; butter 5"),
}
