"""Who sends a feed, and what they may send."""

from dataclasses import dataclass

from schemas.events import Event
from schemas.network import Retailer
from service.runtime.directory import Directory

# What a store can say of itself. Closing days, replanning and changing the network are the depot's business.
STORE_EVENTS = ("sales_report", "sale", "stock_count", "delivery", "order", "promotion", "forecast")


@dataclass(frozen=True)
class Stores:
    """The retailers with one of these ids, of one of these chains, or of one of these EDI partners."""

    ids: frozenset[str] = frozenset()
    chains: frozenset[str] = frozenset()
    partners: frozenset[str] = frozenset()

    def include(self, retailer: Retailer) -> bool:
        return retailer.id in self.ids or retailer.chain in self.chains or retailer.partner in self.partners


@dataclass(frozen=True)
class Sender:
    """`name` is that of its token, and empty without one. A limit of None is no limit."""

    name: str = ""
    depots: frozenset[str] | None = None
    stores: Stores | None = None

    @property
    def limited(self) -> bool:
        """Its events cannot wait for a depot: nobody would check them when one comes."""
        return self.depots is not None or self.stores is not None

    def covers(self, depot: str | None) -> bool:
        return self.depots is None or depot in self.depots

    def refusal(self, event: Event, depot: str, directory: Directory) -> str | None:
        """Why it may not send this event to this depot, or None if it may."""
        if not self.covers(depot):
            return f"token {self.name!r} may not send to depot {depot!r}"
        if self.stores is None:
            return None
        code = getattr(event, "retailer", None)
        if event.type not in STORE_EVENTS or not isinstance(code, str):
            return f"token {self.name!r} may only report for its own stores, which this {event.type} event does not"
        retailer = directory.retailer(
            depot, code, getattr(event, "retailer_codes", ()), getattr(event, "partner", None)
        )
        # One answer for another's store and for an unknown one, so that it tells nothing about the network.
        if retailer is None or not self.stores.include(retailer):
            return f"retailer: {code!r} is not among the stores of token {self.name!r}"
        return None


ANYONE = Sender()
