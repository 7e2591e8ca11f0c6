"""The error for bad input: where it is and what is wrong with it."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

_MOST_LISTED = 5
_MOST_WORDED = 100_000
_LONGEST_VALUE = 60
_ITEM_NAMES = {"retailers": "retailer", "products": "product", "fleet": "vehicle type", "partners": "partner"}


class InputError(ValueError):
    """Input that cannot be used. `place` is a file, line or field, and may be empty."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


def explain(error: ValidationError, document: Any = None, skip: int = 0) -> str:
    """Word a validation error for a person, naming list items by their id in `document`.

    `skip` drops leading steps that are not part of the document, such as the tag of a union.
    """
    if error.error_count() > _MOST_WORDED:  # listing them all would take longer than checking did
        return f"has {error.error_count():,} faults; check that it is the right document"
    problems = error.errors(include_url=False)
    lines = [_explain_one(problem, document, skip) for problem in problems[:_MOST_LISTED]]
    if len(problems) > _MOST_LISTED:
        lines.append(f"and {len(problems) - _MOST_LISTED} more")
    return "; ".join(lines)


def _explain_one(problem: Mapping[str, Any], document: Any, skip: int) -> str:
    field = _name_field(problem["loc"][skip:], document)
    cause = _name_cause(problem)
    return f"{field}: {cause}" if field else cause


def _name_cause(problem: Mapping[str, Any]) -> str:
    if problem["type"] == "missing":
        return "is required"
    if problem["type"] == "extra_forbidden":
        return "is not a known field"
    cause = str(problem["msg"]).removeprefix("Value error, ").removeprefix("Input ")
    if problem["type"] == "date_from_datetime_inexact":
        cause = "should be a date such as 2025-03-03, without a time of day"
    if problem["type"] == "too_long":
        return f"may list at most {problem['ctx']['max_length']:,}"
    value = problem["input"]
    if isinstance(value, str):
        return f"{cause} (got {value[:_LONGEST_VALUE]!r})"
    if value is None or isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**30):
        return f"{cause} (got {value})"
    return cause


def _name_field(steps: Sequence[str | int], node: Any) -> str:
    """('retailers', 3, 'shelf', '101') becomes "retailer 'S17', shelf.101"."""
    named: list[str] = []
    path: list[str] = []
    for step in steps:
        node = _child(node, step)
        if isinstance(step, int) and path and path[-1] in _ITEM_NAMES:
            item_id = node.get("id") if isinstance(node, Mapping) else None
            known = isinstance(item_id, str | int)
            label = repr(str(item_id)[:_LONGEST_VALUE]) if known else f"number {step + 1}"
            named.append(f"{_ITEM_NAMES[path[-1]]} {label}")
            path = []
        elif isinstance(step, int) and path:
            path[-1] += f"[{step}]"
        elif step != "[key]":
            path.append(str(step)[:_LONGEST_VALUE])
    return ", ".join([*named, ".".join(path)] if path else named)


def _child(node: Any, step: str | int) -> Any:
    if isinstance(node, Mapping):
        return node.get(step)
    if isinstance(node, list | tuple) and isinstance(step, int) and step < len(node):
        return node[step]
    return None
