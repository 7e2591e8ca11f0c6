"""Moves retailers to another depot, or a whole depot to another id. Each is one batch, so it can be withdrawn."""

import uuid
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from schemas.errors import InputError
from schemas.events import Event, parse_event
from schemas.network import Network, Retailer
from service.core.depot.depot import DepotProcessor
from service.core.depot.handlers import edit
from service.core.depot.network_changes import Draft
from service.core.ledger.calendar import Calendar
from service.core.ledger.outcome import Rejected
from service.core.queries import views
from service.core.queries.history_events import Fields, history_events, known_lines
from service.errors import NotFound
from service.runtime.protocol import Receipt, Runtime

MOST_EVENTS = 1_000_000
MOST_COMPARED = 20


def move(runtime: Runtime, source: str, names: Sequence[str], target: str) -> Receipt:
    """Raises InputError or NotFound, having changed nothing, if the target cannot take them."""
    if source == target:
        raise InputError("to", f"is the depot that they are at, {source!r}")
    (old, old_network), (new, new_network) = _copy(runtime, source), _copy(runtime, target)
    retailers, warnings = [_leaving(old_network, new_network, name) for name in dict.fromkeys(names)], list[str]()
    ids, carried = [one.id for one in retailers], {product for one in retailers for product in one.shelf}
    lacking = carried - {product.id for product in new_network.products}
    changes = [{"type": "product", "product": _plain(one)} for one in old_network.products if one.id in lacking]
    changes += [{"type": "retailer", "retailer": _fitted(one, new_network, warnings)} for one in retailers]
    edits, draft = _events(target, changes), Draft(new_network)
    try:
        for event in edits:
            edit(draft, event)
    except Rejected as reason:
        raise InputError(f"depot {target!r}", str(reason)) from None
    known = known_lines(new.state, ids, sorted(carried))
    history = _events(target, history_events(old.state, retailers, known, new.state.calendar, whole_depot=False))
    removals = _events(source, ({"type": "remove", "kind": "retailer", "code": name} for name in ids))
    receipt = runtime.submit_events([*edits, *history, *removals], f"move from {source} to {target}")
    receipt.warnings += warnings + _about_plan(old, ids) + _differences(runtime, old, target, ids)
    return receipt


def rename_depot(runtime: Runtime, source: str, target: str) -> Receipt:
    """Its published plans keep the old id."""
    old, network = _copy(runtime, source)
    if target in runtime.depots():
        raise InputError("to", f"there is a depot {target!r} already")
    document = _plain(network)
    document["depot"]["id"] = target
    if network.travel.ids is not None:
        document["travel"]["ids"] = [target if name == source else name for name in network.travel.ids]
    opening = _events(target, [{"type": "network", "network": document}])
    history = _events(target, history_events(old.state, network.retailers, {}, Calendar(), whole_depot=True))
    removal = _events(source, [{"type": "remove", "kind": "depot", "code": source}])
    receipt = runtime.submit_events([*opening, *history, *removal], f"rename of {source} to {target}")
    receipt.warnings += _differences(runtime, old, target, [retailer.id for retailer in network.retailers])
    return receipt


def _copy(runtime: Runtime, depot: str) -> tuple[DepotProcessor, Network]:
    with runtime.reading(depot) as found:
        snapshot = found.snapshot()
    copy = DepotProcessor.restore(snapshot)
    if copy.network is None:
        raise NotFound(f"there is no depot {depot!r}")
    if copy.due:
        raise InputError(f"depot {depot!r}", "a plan is being made; try again once it is published")
    return copy, copy.network


def _leaving(source: Network, target: Network, name: str) -> Retailer:
    found = next((retailer for retailer in source.retailers if retailer.id == name), None)
    if found is None:
        raise NotFound(f"depot {source.depot.id!r} has no retailer {name!r}")
    namesake = next((retailer for retailer in target.retailers if retailer.id == name), None)
    if namesake is not None and (namesake.lat, namesake.lon) != (found.lat, found.lon):
        raise InputError(f"depot {target.depot.id!r}", f"has another retailer {name!r}; rename one of them first")
    return found


def _fitted(retailer: Retailer, network: Network, warnings: list[str]) -> dict[str, Any]:
    fields = _plain(retailer)
    fields.pop("usual_truck", None)
    if retailer.vehicle_types and not set(retailer.vehicle_types) <= {trucks.id for trucks in network.fleet}:
        raise InputError(f"retailer {retailer.id!r}", "has vehicle_types that the other depot lacks; change them first")
    if retailer.partner and retailer.partner not in {partner.id for partner in network.partners}:
        warnings.append(f"depot {network.depot.id!r} does not describe partner {retailer.partner!r}; add it there")
    return fields


def _plain(part: Any) -> dict[str, Any]:
    fields: dict[str, Any] = part.model_dump(mode="json", exclude_none=True)
    return fields


def _events(depot: str, contents: Iterable[Fields]) -> list[Event]:
    name = f"move/{uuid.uuid4().hex[:12]}"
    numbered = enumerate(islice(contents, MOST_EVENTS + 1))
    events = [parse_event(fields | {"id": f"{name}/{number}", "depot": depot}) for number, fields in numbered]
    if len(events) > MOST_EVENTS:
        raise InputError("", f"their history has over {MOST_EVENTS:,} figures; move fewer retailers at a time")
    return events


def _about_plan(old: DepotProcessor, names: list[str]) -> list[str]:
    plan = old.latest_plan
    if plan is None or not (served := [name for name in names if name in plan.deliveries()]):
        return []
    return [f"the plan of depot {old.id!r} for {plan.date} still calls at {', '.join(served)}, and counts as delivered"]


def _differences(runtime: Runtime, old: DepotProcessor, target: str, names: list[str]) -> list[str]:
    """Planned times of arrival do not move, so a count taken during a day with a delivery may be read otherwise."""
    with runtime.reading(target) as new:
        stocks = {name: [views.stock(one, name).stock for one in (old, new)] for name in names[:MOST_COMPARED]}
    return [
        f"the stock of {product!r} at {name!r} was {units:g} and is {after.get(product)}; send a count"
        for name, (before, after) in stocks.items()
        for product, units in before.items()
        if after.get(product) != units
    ]
