"""From a filled-in form to the events that change the network."""

from collections.abc import Mapping
from copy import deepcopy

import orjson
from pydantic import ValidationError

from schemas.errors import InputError, explain
from schemas.events import Event
from schemas.network import Network, Product, Retailer
from service.console.forms.fields import Document, apply_typed, as_texts
from service.console.forms.parts import PARTS
from service.console.sending import new_event
from service.console.site import whole_units
from service.errors import NotFound

_MODELS: dict[str, type[Retailer | Product]] = {"retailer": Retailer, "product": Product}
# An event cannot take a key out of these, so it makes it zero, or a maximum the shelf's size.
_MERGED = ("shelf", "size", "minimum", "maximum")


def shelf_field(product: str) -> str:
    return f"shelf:{orjson.dumps(product).decode()}"


def form_texts(network: Network, kind: str, id: str) -> dict[str, str]:
    """What the form shows at first. Without an id it is that of a new item."""
    item = _item(network, kind, id)
    shelves = {shelf_field(product): str(units) for product, units in item.get("shelf", {}).items() if units}
    return as_texts(PARTS[kind].fields, item) | shelves


def edit_events(
    network: Network, kind: str, id: str, typed: Mapping[str, str], shown: Mapping[str, str]
) -> list[Event]:
    """Empty if nothing was changed. Raises InputError."""
    part, old = PARTS[kind], _item(network, kind, id)
    new = deepcopy(old)
    apply_typed(part.fields, new, typed, shown)
    if part.key and new["id"] != id and any(item.id == new["id"] for item in getattr(network, part.key)):
        raise InputError("", f"there is a {part.noun} {new['id']!r} already")
    if kind == "retailer":
        new["shelf"] = old.get("shelf", {}) | _typed_shelves(network, typed, shown)
    if new == old:
        return []
    if kind in _MODELS:
        return _item_events(network.depot.id, kind, old, new)
    if kind == "depot":
        return [whole_network(network, {"holidays": ()} | new)]
    fleet = [new if trucks.id == id else trucks for trucks in network.fleet]
    return [whole_network(network, {"fleet": fleet if id else [*fleet, new]})]


def removal(network: Network, kind: str, id: str) -> Event:
    _item(network, kind, id)
    if kind == "trucks":
        return whole_network(network, {"fleet": [trucks for trucks in network.fleet if trucks.id != id]})
    return new_event("remove", network.depot.id, kind=kind, code=network.depot.id if kind == "depot" else id)


def whole_network(network: Network, changed: Document) -> Event:
    """For the parts that no smaller event changes. It is an edit, so it outlasts a reload of the network's file."""
    travel = dict(network.travel) | changed.get("travel", {})
    if "ids" in changed.get("travel", {}):
        travel.pop("points", None)  # they belong to the old matrices
    return new_event("network", network.depot.id, network=dict(network) | changed | {"travel": travel})


def _item(network: Network, kind: str, id: str) -> Document:
    part = PARTS[kind]
    if not part.key:
        travel = network.travel.model_dump(include={"speed_kmh", "detour"})
        return network.model_dump(mode="json", include={"depot", "holidays", "planning"}) | {"travel": travel}
    found = next((item for item in getattr(network, part.key) if item.id == id), None)
    if id and found is None:
        raise NotFound(f"depot {network.depot.id!r} has no {part.noun} {id[:60]!r}")
    return found.model_dump(mode="json", exclude_none=True) if found else {}


def _typed_shelves(network: Network, typed: Mapping[str, str], shown: Mapping[str, str]) -> dict[str, int]:
    names = ((product.id, shelf_field(product.id)) for product in network.products)
    changed = ((product, typed[name]) for product, name in names if typed.get(name) not in (None, shown.get(name, "")))
    return {product: whole_units(text.strip() or "0") for product, text in changed}


def _item_events(depot: str, kind: str, old: Document, new: Document) -> list[Event]:
    try:
        whole = _MODELS[kind].model_validate(new).model_dump(mode="json")
    except ValidationError as error:
        raise InputError("", explain(error, new)) from None
    changed = {name: value for name, value in whole.items() if name != "id" and value != old.get(name)}
    for name in changed.keys() & _MERGED:
        before = old.get(name, {})
        after = {key: whole["shelf"].get(key, 0) if name == "maximum" else 0 for key in before} | changed[name]
        changed[name] = {key: value for key, value in after.items() if value != before.get(key)}
    code = old.get("id", whole["id"])
    events = [new_event(kind, depot, **{kind: changed | {"id": code}})] if changed else []
    return events + ([new_event("rename", depot, kind=kind, code=code, to=whole["id"])] if code != whole["id"] else [])
