"""Which depot an event belongs to, when it does not say."""

from collections.abc import Iterable
from functools import cached_property

from schemas.codes import Codes
from schemas.network import Network, Retailer
from schemas.partners import Partner

_MOST_REMEMBERED = 200_000


class Listing:
    """One depot's network. Its code book is built on first use, and shared by all later directories."""

    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def codes(self) -> Codes:
        return Codes(self.network)

    @cached_property
    def retailers(self) -> dict[str | None, Retailer]:
        return {retailer.id: retailer for retailer in self.network.retailers}


class Directory:
    """The networks of all depots. It never changes: `having` gives the next one."""

    def __init__(self, networks: Iterable[Network] = ()) -> None:
        self._listings = {network.depot.id: Listing(network) for network in networks}
        self._found: dict[tuple[str, tuple[str, ...], str | None], list[str]] = {}

    def having(self, depot: str, network: Network | None) -> "Directory":
        """With this network for the depot, or without the depot."""
        if self.network(depot) is network:
            return self
        following = Directory()
        following._listings = {name: listing for name, listing in self._listings.items() if name != depot}
        if network is not None:
            following._listings[depot] = Listing(network)
        return following

    def codes(self, depot: str) -> Codes:
        return self._listings[depot].codes

    def retailer(self, depot: str, code: str, other_codes: tuple[str, ...], partner: str | None) -> Retailer | None:
        listing = self._listings.get(depot)
        return listing.retailers.get(listing.codes.find_retailer(code, other_codes, partner)) if listing else None

    def network(self, depot: str) -> Network | None:
        listing = self._listings.get(depot)
        return listing.network if listing else None

    @cached_property
    def depots(self) -> list[str]:
        return sorted(self._listings)

    @cached_property
    def partners(self) -> dict[str, Partner]:
        """Where depots describe one partner differently, the first depot by id decides."""
        networks = (self._listings[depot].network for depot in reversed(self.depots))
        return {partner.id: partner for network in networks for partner in network.partners}

    def depots_of(self, retailer: str, other_codes: tuple[str, ...] = (), partner: str | None = None) -> list[str]:
        """The depots that know a retailer by these codes."""
        key = (retailer, other_codes, partner)
        found = self._found.get(key)
        if found is None:
            found = [depot for depot in self.depots if self._listings[depot].codes.find_retailer(*key) is not None]
            if len(self._found) < _MOST_REMEMBERED:
                self._found[key] = found
        return found
