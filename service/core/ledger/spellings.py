"""Retailers, products and units as senders wrote them. Statements keep these, so that a match can be undone."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from schemas.codes import Codes, UnknownCode
from schemas.network import Network
from service.core.ledger.ledger import EVERY_RETAILER, PRODUCT_BITS
from service.core.ledger.statements import HELD

NO_NETWORK = "the depot has no network yet"


class RetailerSpelling(NamedTuple):
    retailer: str | None
    retailer_codes: tuple[str, ...]
    partner: str | None


class ProductSpelling(NamedTuple):
    product: str
    product_codes: tuple[str, ...]
    partner: str | None
    unit: str | None
    pack: float | None


class Cause(NamedTuple):
    """Why a line is held."""

    kind: str  # network, retailer, product or unit
    code: str
    partner: str | None
    reason: str


@dataclass
class Spellings:
    """Numbered in order of first use."""

    retailers: list[RetailerSpelling] = field(default_factory=list)
    products: list[ProductSpelling] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._numbers: dict[tuple[Any, ...], int] = {
            spelling: number for known in (self.retailers, self.products) for number, spelling in enumerate(known)
        }

    def number(self, spelling: RetailerSpelling | ProductSpelling) -> int:
        if spelling not in self._numbers:
            known: list[Any] = self.retailers if isinstance(spelling, RetailerSpelling) else self.products
            self._numbers[spelling] = len(known)
            known.append(spelling)
        return self._numbers[spelling]


class Resolver:
    """What spellings mean under one version of the network, whose ids have these numbers in the ledger."""

    def __init__(
        self, network: Network | None, spellings: Spellings, retailers: dict[str, int], products: dict[str, int]
    ) -> None:
        self._network, self._spellings = network, spellings
        self._retailer_numbers, self._product_numbers = retailers, products
        self._retailers: dict[int, int | Cause] = {}
        self._products: dict[int, tuple[int, float] | Cause] = {}

    @cached_property
    def _codes(self) -> Codes | None:
        return Codes(self._network) if self._network else None

    def shelf(self, retailer_code: int, product_code: int) -> tuple[int, float]:
        """The shelf's number, or HELD, and how many of our units make one of the sender's."""
        retailer, product = self._retailer(retailer_code), self._product(product_code)
        if isinstance(retailer, Cause) or isinstance(product, Cause):
            return HELD, 1.0
        return retailer << PRODUCT_BITS | product[0], product[1]

    def cause(self, retailer_code: int, product_code: int) -> Cause:
        for meaning in (self._retailer(retailer_code), self._product(product_code)):
            if isinstance(meaning, Cause):
                return meaning
        spelling = self._spellings.products[product_code]
        return Cause("unit", spelling.unit or "unit", spelling.partner, "the quantity comes to too many units")

    def _retailer(self, code: int) -> int | Cause:
        if code not in self._retailers:
            spelling: Any = self._spellings.retailers[code]
            try:
                if self._codes is None:
                    return Cause("network", "", None, NO_NETWORK)
                named = spelling.retailer and self._codes.retailer(spelling)
                self._retailers[code] = self._retailer_numbers[named] if named else EVERY_RETAILER
            except UnknownCode as unknown:
                self._retailers[code] = Cause(unknown.kind, unknown.code, spelling.partner, str(unknown))
        return self._retailers[code]

    def _product(self, code: int) -> tuple[int, float] | Cause:
        if code not in self._products:
            spelling: Any = self._spellings.products[code]
            try:
                if self._codes is None:
                    return Cause("network", "", None, NO_NETWORK)
                named, units = self._codes.product(spelling)
                self._products[code] = self._product_numbers[named], units
            except UnknownCode as unknown:
                self._products[code] = Cause(unknown.kind, unknown.code, spelling.partner, str(unknown))
        return self._products[code]
