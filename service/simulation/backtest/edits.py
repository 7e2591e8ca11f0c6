"""Change a network's fields by their paths, such as fleet.truck.count or retailers.shelf."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from schemas.errors import InputError
from schemas.network import Network, parse_network
from schemas.network_file import parse_document

Edit = tuple[str, Any]  # a field's path, and its value or the text of one
_NAMING_FIELDS = ("id", "chain", "category")


def edited(network: Network, edits: Iterable[Edit], place: str) -> Network:
    """The edits are checked together, since one may need another."""
    edits = list(edits)
    if not edits:
        return network
    document = network.model_dump(mode="json")
    spelt = [f"{field}={str(value)[:60]}" for field, value in edits]
    for (field, value), words in zip(edits, spelt, strict=True):
        try:
            for holder, key in _places(document, field.split(".")):
                holder[key] = _new_value(holder.get(key), value)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{place} {words}", str(error)) from None
    changed = parse_network(document, f"{place} {'; '.join(spelt)}")
    for part in ("retailers", "products"):
        if [item.id for item in getattr(changed, part)] != [item.id for item in getattr(network, part)]:
            raise InputError(part, "must stay those that the sales are for; a variant can add and remove retailers")
    return changed


def split_pair(pair: str, place: str) -> tuple[str, str]:
    name, equals, value = pair.partition("=")
    if not (name.strip() and equals and value.strip()):
        raise InputError(place, f"{pair!r} should be NAME=VALUE")
    return name.strip(), value.strip()


def read_value(value: Any) -> Any:
    """Text is read as JSON, a list or mapping also as YAML, such as [mon, thu]. Other text stays text."""
    if not isinstance(value, str):
        return value
    try:
        return json.loads(value)
    except (ValueError, RecursionError):
        return parse_document(f"value: {value}".encode(), value[:60])["value"] if value[:1] in ("[", "{") else value


def _places(node: Any, steps: list[str]) -> Iterator[tuple[dict[str, Any], str]]:
    """Where a field stands. In a list, an id, chain or category picks items; any other step goes to them all."""
    step, *rest = steps
    if isinstance(node, list) and all(isinstance(item, dict) for item in node):
        picks = ([item for item in node if item.get(field) == step and rest] for field in _NAMING_FIELDS)
        named = next(filter(None, picks), [])
        for item in named or node:
            yield from _places(item, rest if named else steps)
    elif not isinstance(node, dict) or (rest and step not in node):
        raise ValueError(f"the network has no {step!r} there")
    elif rest:
        yield from _places(node[step], rest)
    else:
        yield node, step


def _new_value(old: Any, value: Any) -> Any:
    """`x1.5` scales a number, or all those in a table such as a shelf. Whole numbers stay whole."""
    factor = read_value(value[1:]) if isinstance(value, str) and value.startswith("x") else None
    if not isinstance(factor, int | float):
        return read_value(value)
    if isinstance(old, dict):
        return {key: _new_value(each, value) for key, each in old.items()}
    if isinstance(old, bool) or not isinstance(old, int | float):
        raise ValueError("only a number that is set can be scaled")
    return round(old * factor) if isinstance(old, int) else old * factor
