"""A broken rule, as a value that each caller words with its own names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple


class Names(NamedTuple):
    """What a user calls the rows of a problem. Those left out are numbered from 1."""

    retailers: Sequence[str] = ()
    products: Sequence[str] = ()
    vehicle_types: Sequence[str] = ()
    measures: Sequence[str] = ()  # the further ones, after volume


_NUMBERED = Names()


@dataclass(frozen=True)
class Violation:
    rule: str
    day: int
    template: str  # may hold {retailer}, {product}, {vehicle_type} and {measure}
    retailer: int | None = None
    product: int | None = None
    vehicle_type: int | None = None
    truck: int | None = None
    measure: int | None = None

    def describe(self, names: Names = _NUMBERED) -> str:
        return self.template.format(
            retailer=_name(names.retailers, self.retailer),
            product=_name(names.products, self.product),
            vehicle_type=_name(names.vehicle_types, self.vehicle_type),
            measure=_name(names.measures, self.measure),
        )

    def with_place(self, lead: str = "") -> "Violation":
        """The same, with a text that begins with `lead`, its day and its retailer."""
        place = "" if self.retailer is None else ", retailer {retailer}"
        return replace(self, template=f"{lead}day {self.day + 1}{place}: {self.template}")

    @property
    def detail(self) -> str:
        return self.describe()

    def __str__(self) -> str:
        return self.with_place().describe()


def _name(names: Sequence[str], row: int | None) -> str:
    return "" if row is None else names[row] if names else str(row + 1)
