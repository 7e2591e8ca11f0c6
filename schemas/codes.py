"""Partners' store and item codes and units, turned into a network's own."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Generic, TypeVar

from schemas.events import Forecast, ProductEvent, ShelfEvent
from schemas.network import Network, Product

_SHORTEST_GTIN = 8
_PLAIN_UNITS = re.compile(
    r"(?:unit|piece|pièce|item|single|unité|unite|stuk|pc|no|ud)(?:s|\(s\))?|each(?:es)?|ea?|pce|pz|un?|c62|h87"
    r"|st|stc?k|st(?:ü|ue)ck|unidad(?:es)?"
)
_CASE_UNITS = re.compile(r"(?:case|carton|ctn|caja)(?:s|\(s\))?|ca|cse?|box(?:es)?|kar|karton|colis|doos")
_DOZENS = frozenset({"dozen", "dozens", "doz", "dz"})

Meaning = TypeVar("Meaning")


class UnknownCode(LookupError):
    """The network does not know a code or unit. A later network may."""

    def __init__(self, kind: str, code: str, advice: str = "") -> None:
        super().__init__(f"unknown {kind} {code!r}{advice}")
        self.kind = kind
        self.code = code


def check_digit(digits: str) -> str:
    """The GS1 check digit that follows `digits`."""
    weighted = sum(int(digit) * (1 if place % 2 else 3) for place, digit in enumerate(reversed(digits)))
    return str(-weighted % 10)


def _gtin_readings(code: str) -> list[str]:
    """The full numbers that a code may stand for, likeliest first, without leading zeros."""
    if not (_SHORTEST_GTIN <= len(code) <= 14 and code.isascii() and code.isdigit()):
        return []
    completed = (code + check_digit(code)).lstrip("0")
    return [code.lstrip("0"), completed] if check_digit(code[:-1]) == code[-1] else [completed]


class _CodeBook(Generic[Meaning]):
    def __init__(self, entries: Iterable[tuple[str, Meaning]]) -> None:
        self._exact: dict[str, Meaning] = {}
        self._gtins: dict[tuple[str, str], set[Meaning]] = {}
        for code, meaning in entries:
            self._exact[code] = meaning
            partner, _, bare = code.rpartition(":")
            for reading in _gtin_readings(bare):
                self._gtins.setdefault((partner, reading), set()).add(meaning)

    def find(self, code: str, others: tuple[str, ...], partner: str | None) -> Meaning | None:
        if partner is None and code in self._exact:
            return self._exact[code]
        return next(self._matches((code, *others), partner), None)

    def _matches(self, codes: tuple[str, ...], partner: str | None) -> Iterator[Meaning]:
        for code in codes:
            for owner in (partner, "") if partner else ("",):
                if (written := f"{owner}:{code}" if owner else code) in self._exact:
                    yield self._exact[written]
                for reading in _gtin_readings(code):
                    # A number that could be either of two items matches neither.
                    if len(meanings := self._gtins.get((owner, reading), ())) == 1:
                        yield from meanings


class Codes:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._products = {product.id: product for product in network.products}
        self._shelves = {retailer.id: retailer.shelf for retailer in network.retailers}
        self._retailer_codes = _CodeBook(
            (code, retailer.id) for retailer in network.retailers for code in (retailer.id, *retailer.aliases)
        )
        self._product_codes = _CodeBook(
            (code, (product.id, code in product.case_aliases))
            for product in network.products
            for code in (product.id, *product.aliases, *product.case_aliases)
        )

    def find_retailer(self, code: str, others: tuple[str, ...] = (), partner: str | None = None) -> str | None:
        return self._retailer_codes.find(code, others, partner)

    def find_product(self, code: str) -> Product | None:
        found = self._product_codes.find(code, (), None)
        return found and self._products[found[0]]

    def shelf(self, retailer: str) -> dict[str, int]:
        return self._shelves[retailer]

    def retailer(self, event: ShelfEvent | Forecast) -> str:
        """The retailer's id. Raises UnknownCode."""
        found = self._retailer_codes.find(event.retailer or "", event.retailer_codes, event.partner)
        if found is None:
            raise UnknownCode("retailer", event.retailer or "")
        return found

    def product(self, event: ProductEvent) -> tuple[str, float]:
        """The product's id, and how many of our units one of the event's is. Raises UnknownCode."""
        found = self._product_codes.find(event.product, event.product_codes, event.partner)
        if found is None:
            raise UnknownCode("product", event.product)
        name, names_a_case = found
        if event.unit is None and not names_a_case:
            return name, 1.0
        return name, _units_in(self._products[name], event.unit or "unit", names_a_case, event.pack)


@lru_cache(maxsize=256)
def is_case(unit: str) -> bool:
    return bool(_CASE_UNITS.fullmatch(unit.lower().rstrip(".")))


@lru_cache(maxsize=256)
def is_plain_unit(unit: str) -> bool:
    return bool(_PLAIN_UNITS.fullmatch(unit.lower().rstrip(".")))


def _units_in(product: Product, unit: str, names_a_case: bool, pack: float | None) -> float:
    """`pack` is the units in the sender's case."""
    is_a_case = is_case(unit) or (names_a_case and is_plain_unit(unit))
    if pack is not None and is_a_case:
        return pack
    if unit in product.units:
        return product.units[unit]
    if is_a_case:
        return product.case_pack
    if is_plain_unit(unit):
        return 1.0
    if unit.lower() in _DOZENS:
        return 12.0
    raise UnknownCode("unit", unit, f" of product {product.id!r}; add it to the product's units")
