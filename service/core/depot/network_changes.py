"""What each event that edits a network does to it."""

from contextlib import suppress
from typing import Any

import orjson

from schemas.errors import InputError
from schemas.events import LayoutEvent, Match, NetworkEvent, ProductChange, Remove, Rename, RetailerEvent, Roads
from schemas.layouts import with_layouts
from schemas.network import MAX_RETAILERS, MAX_SHELVES, Network, Retailer, parse_network
from schemas.terms import TERMS_BY_PRODUCT
from service.core.depot.commands import pack_text, unpack_text
from service.core.depot.network_documents import Document, find, merge, remove, rename
from service.core.depot.request import AUTO, choose_solver
from service.core.depot.road_changes import with_roads
from service.core.ledger.outcome import Rejected
from solvers import registry


def require_known_solver(network: Network) -> None:
    name = choose_solver(network)[0]
    if name not in registry.METHODS:
        raise Rejected(f"planning.solver: unknown solver {name!r}; choose from {', '.join([AUTO, *registry.METHODS])}")
    if network.planning.options:
        try:
            # A solver that cannot be loaded is not the network's fault; the fallback plans for it.
            with suppress(ImportError):
                registry.find(name, network.planning.options)
        except ValueError as error:
            raise Rejected(f"planning.options: {error}") from None


def pack_network(network: Network | None) -> bytes:
    return b"" if network is None else pack_text(network.model_dump_json(exclude_none=True).encode())


def unpack_network(packed: bytes) -> Network | None:
    return Network.model_validate(orjson.loads(unpack_text(packed))) if packed else None


class Draft:
    """A network under a run of edits. One that raises Rejected has changed nothing.

    A change to one retailer takes the same time however many there are, as a sheet brings thousands.
    """

    def __init__(self, network: Network | None, file: bytes = b"") -> None:
        self.file = file  # the last network file, packed
        self.warnings: list[str] = []
        self._use(network)

    def _use(self, network: Network | None) -> None:
        self._network, self._retailers, self._owners = network, dict[str, Retailer](), dict[str, str]()
        self._has_edited_retailers = False

    @property
    def exists(self) -> bool:
        return self._network is not None

    @property
    def network(self) -> Network | None:
        if self._network is not None and self._has_edited_retailers:
            self._network = self._network.model_copy(update={"retailers": tuple(self._retailers.values())})
            self._has_edited_retailers = False
        return self._network

    def replace(self, event: NetworkEvent) -> None:
        require_known_solver(event.network)
        old, new, warnings = self.network, event.network, list[str]()
        if old is not None and event.merge:
            last = unpack_network(self.file)
            if last is None and event.keep_edits:
                new = old
            elif old != last:
                document, warnings = merge(
                    _document(last) if last else None, _document(old), _document(new), event.keep_edits
                )
                new = _parsed(document, "the file does not fit the edits made by events: ")
                require_known_solver(new)
        if layouts := with_layouts(old.layouts if old else (), event.network.layouts):
            new = new.model_copy(update={"layouts": layouts})
        if event.merge or old is None:
            self.file = pack_network(event.network)
        self.warnings += warnings
        self._use(new)

    def change_retailer(self, event: RetailerEvent) -> None:
        self._change_retailer(event.retailer)

    def change_product(self, event: ProductChange) -> None:
        document, fields = self._around_roads(), event.product
        if (old := find(document, "product", fields["id"])) is None:
            document["products"].append(fields)
        else:
            old |= fields | {name: old[name] | fields[name] for name in ("units", "size") if name in fields}
        self._use(_parsed(document))

    def match(self, event: Match) -> None:
        code = f"{event.partner}:{event.code}" if event.partner else event.code
        if event.kind == "retailer":
            if (retailer := self._indexed().get(event.to)) is None:
                raise Rejected(f"to: unknown retailer {event.to!r}")
            return self._change_retailer({"id": event.to, "aliases": list(dict.fromkeys((*retailer.aliases, code)))})
        document = self._around_roads()
        if (product := find(document, "product", event.to)) is None:
            raise Rejected(f"to: unknown product {event.to!r}")
        if event.kind == "unit":
            product["units"][event.code] = event.units
        elif code not in product["aliases"]:
            product["aliases"].append(code)
        return self._use(_parsed(document))

    def rename(self, event: Rename) -> None:
        document = self._knowing(event.kind, event.code)
        if find(document, event.kind, event.to) is not None:
            raise Rejected(f"to: there is a {event.kind} {event.to!r} already")
        rename(document, event.kind, event.code, event.to)
        self._use(_parsed(document))

    def remove(self, event: Remove) -> None:
        if event.kind == "depot":
            self._existing()
            self.file = b""
            return self._use(None)
        document = self._knowing(event.kind, event.code)
        remove(document, event.kind, event.code)
        return self._use(_parsed(document))

    def save_layout(self, event: LayoutEvent) -> None:
        network = self._existing()
        self._network = network.model_copy(update={"layouts": with_layouts(network.layouts, (event.layout,))})

    def add_roads(self, event: Roads) -> None:
        network = self.network or self._existing()
        self._use(_parsed(dict(network) | {"travel": with_roads(network, event)}))

    def _change_retailer(self, fields: dict[str, Any]) -> None:
        network, retailers = self._existing(), self._indexed()
        if (old := retailers.get(fields["id"])) is not None:
            kept = old.model_dump(mode="json")
            if fields.get("window") or fields.get("windows"):
                kept["window"] = kept["windows"] = None
            tables = [name for name in ("shelf", *TERMS_BY_PRODUCT) if isinstance(kept[name], dict)]
            merged = {name: kept[name] | fields[name] for name in tables if isinstance(fields.get(name), dict)}
            fields = kept | fields | merged
        elif len(retailers) >= MAX_RETAILERS or (len(retailers) + 1) * len(network.products) > MAX_SHELVES:
            raise Rejected(f"retailer {fields['id']!r}: the network is at its size limit; split the depot")
        new = _parsed(dict(network) | {"retailers": [fields]}).retailers[0]
        for code in sorted({new.id, *new.aliases}):
            if self._owners.get(code, new.id) != new.id:
                raise Rejected(f"retailer {new.id!r}, aliases: {code!r} also names retailer {self._owners[code]!r}")
        for code in old.aliases if old else ():
            self._owners.pop(code, None)
        self._owners |= dict.fromkeys((new.id, *new.aliases), new.id)
        retailers[new.id], self._has_edited_retailers = new, True

    def _indexed(self) -> dict[str, Retailer]:
        if not self._retailers:
            self._retailers = {retailer.id: retailer for retailer in self._existing().retailers}
            self._owners = {code: one.id for one in self._retailers.values() for code in (one.id, *one.aliases)}
        return self._retailers

    def _existing(self) -> Network:
        if self._network is None:
            raise Rejected("the depot has no network")
        return self._network

    def _document(self) -> Document:
        return _document(self.network or self._existing())

    def _around_roads(self) -> Document:
        """For an edit that leaves `travel` alone, whose matrices are slow to copy."""
        network = self.network or self._existing()
        return network.model_dump(mode="json", exclude_none=True, exclude={"travel"}) | {"travel": network.travel}

    def _knowing(self, kind: str, code: str) -> Document:
        document = self._document()
        if find(document, kind, code) is None:
            raise Rejected(f"code: unknown {kind} {code!r}")
        return document


def _document(network: Network) -> Document:
    return network.model_dump(mode="json", exclude_none=True)


def _parsed(document: Document, context: str = "") -> Network:
    try:
        return parse_network(document)
    except InputError as error:
        raise Rejected(f"{context}{error}") from None
