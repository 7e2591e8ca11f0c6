"""Which depot an event belongs to, when it does not say."""

from collections.abc import Iterable
from functools import cached_property

from schemas.codes import Codes
from schemas.network import Network
from schemas.partners import Partner

_MOST_REMEMBERED = 200_000


class Listing:
    """One depot's network. Its code book is built on first use, and shared by all later directories."""

    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def codes(self) -> Codes:
        return Codes(self.network)


class Directory:
    """The networks of all depots. It never changes: `with_network` gives the next one."""

    def __init__(self, networks: Iterable[Network] = ()) -> None:
        self._listings = {network.depot.id: Listing(network) for network in networks}
        self._found: dict[tuple[str, tuple[str, ...], str | None], list[str]] = {}

    def with_network(self, network: Network) -> "Directory":
        if self.network(network.depot.id) is network:
            return self
        following = Directory()
        following._listings = self._listings | {network.depot.id: Listing(network)}
        return following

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
