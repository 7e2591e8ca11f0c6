"""Renaming, removing and merging in a network that is given as plain JSON values."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import orjson

from schemas.terms import TERMS_BY_PRODUCT

Document = dict[str, Any]
KINDS = ("retailer", "product")
MOST_NAMED = 5
_MISSING: Any = object()
_MATRICES = ("ids", "km", "minutes", "points")


def find(document: Document, kind: str, name: str) -> Document | None:
    return next((item for item in document[f"{kind}s"] if item["id"] == name), None)


def renames(before: Mapping[str, Sequence[str]], after: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Old ids to new ones, from the aliases by id: an id that has gone and is an alias of one that has come."""
    found = {}
    for name in after.keys() - before.keys():
        if old := next((alias for alias in after[name] if alias in before and alias not in after), None):
            found[old] = name
    return found


def rename(document: Document, kind: str, old: str, new: str) -> None:
    for item in document[f"{kind}s"]:
        if item["id"] == old:
            item["id"], item["aliases"] = new, [*(alias for alias in item["aliases"] if alias != new), old]
        if item.get("like", {}).get("id") == old:
            item["like"]["id"] = new
    if kind == "retailer" and (ids := document["travel"].get("ids")) and new not in ids:
        document["travel"]["ids"] = [new if name == old else name for name in ids]
    for table in _by_product(document) if kind == "product" else ():
        if old in table:
            entries = [(new if name == old else name, value) for name, value in table.items()]
            table.clear()
            table.update(entries)


def remove(document: Document, kind: str, name: str) -> None:
    document[f"{kind}s"] = [item for item in document[f"{kind}s"] if item["id"] != name]
    _forget_unknown_products(document)


def _forget_unknown_products(document: Document) -> None:
    known = {product["id"] for product in document["products"]}
    for table in _by_product(document):
        for name in table.keys() - known:
            del table[name]


def _by_product(document: Document) -> Iterator[dict[str, Any]]:
    """Every table whose keys are products."""
    yield document["depot"].get("daily_supply", {})
    yield document.get("production", {}).get("products", {})
    for retailer in document["retailers"]:
        yield retailer["shelf"]
        yield from (retailer[name] for name in TERMS_BY_PRODUCT if isinstance(retailer.get(name), dict))


def merge(last: Document | None, edited: Document, new: Document, edits_win: bool) -> tuple[Document, list[str]]:
    """Apply to `edited` what a file changed from `last` to `new`. Also returns what its sender should know.

    Without `last`, whatever the file states applies, and whatever it lacks stays.
    """
    for kind in KINDS:
        for renamed, others in ((edited, (last, new)), (new, (last, edited))):
            for other in filter(None, others):
                for old, name in renames(_aliases(other, kind), _aliases(renamed, kind)).items():
                    rename(other, kind, old, name)
    merger = _Merger(edits_win, has_last=last is not None)
    sides = [_MISSING if one is None else _with_whole_matrices(one) for one in (last, edited, new)]
    merged = merger.value("", *sides)
    merged["travel"] |= dict(merged["travel"].pop("matrices"))
    if "points" in edited["travel"] and "ids" in merged["travel"]:
        # A file's new matrices may lack the retailers that events added. The router measures those again.
        merged["travel"].setdefault("points", [None] * len(merged["travel"]["ids"]))
    _forget_unknown_products(merged)
    warnings = merger.conflicts[:MOST_NAMED]
    if len(merger.conflicts) > MOST_NAMED:
        warnings.append(f"and {len(merger.conflicts) - MOST_NAMED} more conflicts")
    if merger.kept:
        more = f" and {len(merger.kept) - MOST_NAMED} more" if len(merger.kept) > MOST_NAMED else ""
        warnings.append(f"edits that the file lacks are kept: {'; '.join(merger.kept[:MOST_NAMED])}{more}")
    return merged, warnings


def _aliases(document: Document, kind: str) -> dict[str, list[str]]:
    return {item["id"]: item["aliases"] for item in document[f"{kind}s"]}


def _with_whole_matrices(document: Document) -> Document:
    """The ids and their matrices mean something only together."""
    travel = dict(document["travel"])
    matrices = tuple((name, travel.pop(name)) for name in _MATRICES if name in travel)
    parts = {name: part for name, part in document.items() if name != "layouts"}  # those have a rule of their own
    return parts | {"travel": travel | {"matrices": matrices}}


class _Merger:
    def __init__(self, edits_win: bool, has_last: bool) -> None:
        self._edits_win, self._has_last = edits_win, has_last
        self.conflicts: list[str] = []
        self.kept: list[str] = []

    def value(self, place: str, last: Any, edited: Any, new: Any) -> Any:
        if edited in (new, last):
            return new
        if isinstance(edited, dict) and isinstance(new, dict):
            return self._fields(place, last if isinstance(last, dict) else {}, edited, new)
        if place in ("retailers", "products", "fleet", "partners"):
            items = [{} if side is _MISSING else {item["id"]: item for item in side} for side in (last, edited, new)]
            return list(self._fields(place, *items).values())
        if place.endswith("aliases"):
            codes = [{} if side is _MISSING else dict.fromkeys(side, True) for side in (last, edited, new)]
            return list(self._fields(place, *codes))
        if new == last:
            self.kept.append(f"{place} removed" if edited is _MISSING else place)
            return edited
        # What was removed stays away: it may be at another depot by now.
        winner = "the edit" if self._edits_win or edited is _MISSING else "the file"
        editor = "an event had made it" if self._has_last else "the service had"
        self.conflicts.append(
            f"conflict in {place}: the file makes it {_shown(new)}, and {editor} {_shown(edited)}; {winner} wins"
        )
        return edited if winner == "the edit" else new

    def _fields(self, place: str, last: Document, edited: Document, new: Document) -> Document:
        merged = {}
        for name in new | edited:
            value = self.value(f"{place} {name}".lstrip(), *(side.get(name, _MISSING) for side in (last, edited, new)))
            if value is not _MISSING:
                merged[name] = value
        return merged


def _shown(value: Any) -> str:
    if value is _MISSING:
        return "absent"
    text = orjson.dumps(value).decode()
    return text if len(text) <= 60 else "different"
