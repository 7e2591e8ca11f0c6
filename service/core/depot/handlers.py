"""Every type of event, and what a depot does with it. A type that is not here is rejected."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

from schemas.events import Event
from service.core.depot import closing, places, withdrawal
from service.core.depot.network_changes import Draft

Role = Literal["statement", "edit", "command"]


class Handler(NamedTuple):
    """The role says how `apply` is called. Withdrawal comes with the first two.

    statement: (event, state) gives the places of its figures in the ledger.
    edit: (draft, event) changes the network.
    command: (state, event, arrival) gives an outcome.
    """

    role: Role
    apply: Callable[..., Any]
    needs_network: bool = True  # without one, the event waits
    internal: bool = False  # only the service may send it


def edit(draft: Draft, event: Event) -> None:
    """Raises Rejected."""
    HANDLERS[event.type].apply(draft, event)


HANDLERS: dict[str, Handler] = {
    "sales_report": Handler("statement", places.of_sales_report),
    "sale": Handler("statement", places.of_sale),
    "stock_count": Handler("statement", places.of_stock_count),
    "delivery": Handler("statement", places.of_delivery),
    "supply": Handler("statement", places.of_supply),
    "forecast": Handler("statement", places.of_forecast),
    "promotion": Handler("statement", places.of_promotion),
    "order": Handler("statement", places.of_order),
    "network": Handler("edit", Draft.replace, needs_network=False),
    "retailer": Handler("edit", Draft.change_retailer),
    "product": Handler("edit", Draft.change_product),
    "match": Handler("edit", Draft.match),
    "rename": Handler("edit", Draft.rename),
    "remove": Handler("edit", Draft.remove, needs_network=False),
    "layout": Handler("edit", Draft.save_layout),
    "roads": Handler("edit", Draft.add_roads),
    "close_day": Handler("command", closing.close),
    "replan": Handler("command", closing.replan),
    "drop_held": Handler("command", withdrawal.drop_held),
    "withdraw": Handler("command", partial(withdrawal.withdraw, edit=edit), needs_network=False),
    "skip_revisions": Handler("command", closing.skip_revisions, needs_network=False, internal=True),
}
ROLES = {name: handler.role for name, handler in HANDLERS.items()}
EDIT_TYPES = frozenset(name for name, role in ROLES.items() if role == "edit")
PLACERS = {name: handler.apply for name, handler in HANDLERS.items() if handler.role == "statement"}
