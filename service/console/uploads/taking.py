"""Applies a set of files in the order that they need: network, products, roads, stores, reports, and closes last."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import orjson

from schemas.errors import InputError
from schemas.hints import Hints
from schemas.matrix_file import parse_matrix
from schemas.network import Network, parse_network
from schemas.network_file import parse_document
from schemas.readers.sheets.network.network_sheets import read_regions
from schemas.readers.sheets.network.product_sheet import Assortment, read_products
from schemas.understanding import DoubtError, Question, TableUse
from schemas.unreadable import UnreadableError
from service.console.forms.edits import whole_network
from service.console.forms.fields import Document
from service.console.sending import new_event, send
from service.console.uploads.contents import Holds, Upload, contents_of
from service.console.uploads.new_depots import new_networks
from service.console.wording import count
from service.runtime.protocol import Receipt, Runtime

_LAST = 2


@dataclass
class Taken:
    """What became of a file, or of some of its tabs. One that `waits` is kept by the browser and sent again."""

    upload: Upload
    holds: Holds
    tabs: list[str]
    receipt: Receipt | None = None
    summary: str = ""
    tables: list[TableUse] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problem: str = ""
    question: Question | None = None
    waits: bool = True


class _Stop(Exception):
    """Something has to come first, so the files that are not applied by now wait."""


class Taking:
    """`new` is what the form for a new depot says, or None if the files are for `depot` or name their own."""

    def __init__(self, runtime: Runtime, uploads: Sequence[Upload], hints: Hints, new: Document | None) -> None:
        self._runtime, self._hints, self._new = runtime, hints, new
        self.depot = hints.depot
        self.files = [Taken(one, holds, tabs) for one in uploads for holds, tabs in contents_of(one, hints).items()]
        self.lacking = ""
        self.assumed: list[str] = []
        try:
            self._take_all()
        except _Stop as stop:
            self.lacking = str(stop)

    def _take_all(self) -> None:
        for file in self._waiting("network"):
            self._take_network_file(file)
        if self._new is not None and self.depot is None:
            self._make_depots(self._new)
        for file in self._waiting("products"):
            with self._reading(file):
                self._change_products(file, self._network())
        for file in self._waiting("roads"):
            with self._reading(file):
                change = whole_network(self._network(), {"travel": self._read_roads(file)})
                file.receipt, file.waits = send(self._runtime, [change], file.upload.name), False
        for file in (*self._waiting("stores"), *sorted(self._waiting("reports"), key=_turn)):
            if _turn(file) == _LAST and any(one.receipt and one.receipt.rejected for one in self.files):
                raise _Stop(f"Settle what was rejected before {file.upload.name} closes a day")
            is_part = any(other.upload is file.upload and other is not file for other in self.files)
            hints = replace(self._hints, depot=self.depot, sheet=self._hints.sheet or tuple(file.tabs * is_part))
            file.receipt, file.waits = self._runtime.submit(file.upload.data, file.upload.name, hints), False

    def _waiting(self, holds: Holds) -> list[Taken]:
        return [file for file in self.files if file.holds == holds and file.waits]

    def _network(self) -> Network:
        if self.depot is None:
            raise InputError("", "it does not say which depot it is for; upload it on that depot's Input page")
        return self._runtime.network(self.depot)

    @contextmanager
    def _reading(self, file: Taken) -> Iterator[None]:
        try:
            yield
        except DoubtError as doubt:
            file.question = doubt.question
            raise _Stop(f"Answer the question about {file.upload.name}") from None
        except (UnreadableError, InputError) as error:
            file.problem = f"line {error.line}: {error.cause}" if isinstance(error, UnreadableError) else str(error)
            file.waits = False
            raise _Stop(f"Mend {file.upload.name} and add it again") from None

    def _take_network_file(self, file: Taken) -> None:
        with self._reading(file):
            document = parse_document(file.upload.data, file.upload.name)
            travel, roads = document.get("travel"), None
            if isinstance(travel, dict) and "matrix_file" in travel:
                roads = self._roads_named(re.split(r"[/\\]", str(travel.pop("matrix_file")))[-1], file)
                with self._reading(roads):
                    travel.update(self._read_roads(roads))
            network = parse_network(document)
        file.receipt, file.waits = self._runtime.submit(orjson.dumps(document), file.upload.name), False
        if file.receipt.rejected:
            raise _Stop(f"Mend {file.upload.name} and add it again")
        self.depot, file.summary = network.depot.id, _size(network)
        if roads is not None:
            roads.waits = False

    def _roads_named(self, name: str, network: Taken) -> Taken:
        named = [file for file in self.files if file.upload.name.casefold() == name.casefold()]
        if found := named or self._waiting("roads"):
            return found[0]
        raise _Stop(f"Add {name}, from which {network.upload.name} takes its roads")

    def _read_roads(self, file: Taken) -> dict[str, Any]:
        matrix = parse_matrix(file.upload.data, self._hints)
        file.summary = f"roads between {count(len(matrix['ids']), 'place')}"
        return matrix

    def _read_products(self, file: Taken) -> Assortment:
        assortment = read_products(file.upload.data, self._hints)
        file.tables, file.warnings = [assortment.understood], assortment.warnings
        file.summary = count(len(assortment.products), "product")
        return assortment

    def _make_depots(self, form: Document) -> None:
        products, stores, roads = (self._waiting(holds)[:1] for holds in ("products", "stores", "roads"))
        assortment, regions, matrix = None, [], None
        if not (products or stores or roads or "lat" in form["depot"]):
            if not self.files:
                raise _Stop("Add a sheet of stores and one of products, or give the depot's position to type them in")
            return
        for file in products:
            with self._reading(file):
                assortment = self._read_products(file)
        for file in roads:
            with self._reading(file):
                matrix = self._read_roads(file)
        if (products or stores or roads) and not (products and stores):
            missing = [
                text for text, found in (("stores with their positions", stores), ("products", products)) if not found
            ]
            raise _Stop(f"Add a sheet of {', and one of '.join(missing)}")
        for file in stores:
            assert assortment is not None
            with self._reading(file):
                sheet = read_regions(file.upload.data, assortment, self._hints)
            regions, file.tables, file.warnings = sheet.regions, [sheet.understood], sheet.warnings
            file.summary = count(sum(len(region.retailers) for region in regions), "store")
        sheets = [*stores, *products, *roads]
        try:
            networks, assumed = new_networks(form, regions, assortment, matrix, self._runtime.depots())
            title = ", ".join(dict.fromkeys(file.upload.name for file in sheets)) or "Add the depot"
            send(self._runtime, [new_event("network", None, network=network) for network in networks], title)
        except InputError as error:
            raise _Stop(str(error)) from None
        self.depot, self.assumed = networks[0].depot.id, assumed
        for file in sheets:
            file.waits = False

    def _change_products(self, file: Taken, network: Network) -> None:
        """Only the fields that the sheet fills in change, and codes are added to those that a product has."""
        assortment, known = self._read_products(file), {one.id: one.model_dump(mode="json") for one in network.products}
        events = []
        for code, stated in assortment.stated.items():
            old = known.get(code, {})
            for name in stated.keys() & {"aliases", "case_aliases"}:
                stated[name] = list(dict.fromkeys([*old.get(name, ()), *stated[name]]))
            if any(old.get(name) != value for name, value in stated.items()):
                events.append(new_event("product", network.depot.id, product=stated))
        if assortment.products.keys() <= known.keys():
            file.warnings = [text for text in file.warnings if " is missing for " not in text]
        if assortment.shelves:
            file.warnings.append(
                "its shelf sizes are not used; give them in a sheet of stores, or on each store's form"
            )
        file.summary += f", {len(events):,} of them new or changed"
        file.receipt, file.waits = send(self._runtime, events, file.upload.name) if events else None, False


def _turn(file: Taken) -> int:
    """Events that bring a network go first, and those that close a day last."""
    return 0 if b'"fleet"' in file.upload.data else _LAST if b"close_day" in file.upload.data else 1


def _size(network: Network) -> str:
    return f"{count(len(network.retailers), 'store')} and {count(len(network.products), 'product')}"
