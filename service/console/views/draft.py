"""The overrides that a dispatcher is putting together. Each change also takes back whatever contradicts it."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from schemas.errors import InputError, explain
from schemas.events import Overrides

OPPOSITES = {
    "trucks_out": ("lock",),
    "lock": ("trucks_out",),
    "force": ("skip",),
    "skip": ("force", "quantities"),
    "quantities": ("skip",),
}


def with_change(draft: Overrides, field: str, name: str, quantities: Mapping[str, str] | None = None) -> Overrides:
    """`name` is a vehicle or a retailer. An empty quantity leaves that product to the planner."""
    for replaced in (field, *OPPOSITES[field]):
        draft = without(draft, replaced, name)
    fields = draft.model_dump()
    if field != "quantities":
        fields[field] = (*fields[field], name)
    elif fixed := {product: units for product, units in (quantities or {}).items() if units.strip()}:
        fields[field][name] = fixed
    return _checked(fields)


def without(draft: Overrides, field: str, name: str) -> Overrides:
    fields = draft.model_dump()
    if field == "quantities":
        fields[field].pop(name, None)
    else:
        fields[field] = [other for other in fields[field] if other != name]
    return _checked(fields)


def _checked(fields: dict[str, Any]) -> Overrides:
    try:
        return Overrides.model_validate(fields)
    except ValidationError as error:
        raise InputError("", explain(error)) from None
