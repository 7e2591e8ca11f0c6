"""A depot's figures, filed by business day. Stock is worked out from them on demand, so order cannot matter."""

from dataclasses import dataclass, field, replace

from service.core.ledger.day_figures import DayFigures

# Kinds of figure. Snapshots store these numbers.
SALES = 0
TILL = 1
COUNT = 2
DELIVERY = 3
SUPPLY = 4
FORECAST = 5  # "seconds" 0, 1, 2: quantity, deviation, factor
ASSUMED = 6  # shelf sizes, standing in for a count where there has been none
PLANNED = 7  # a figure for each visit; the second of day is its arrival
CARRIED = 8  # stock at the end of the newest forgotten day; the second of day numbers the field
PROMOTION = 9  # the quantity is the price
ORDER = 10  # the second of day numbers the reference
REPLANNED = 11  # the part of PLANNED that a later revision brought in; the second of day is that revision
REPORTED_KINDS = (SALES, TILL, COUNT, DELIVERY)
STOCK_KINDS = (*REPORTED_KINDS, ASSUMED, PLANNED, CARRIED)  # those that say something about stock
TYPE_OF_KIND = {
    SALES: "sales_report",
    TILL: "sale",
    COUNT: "stock_count",
    DELIVERY: "delivery",
    SUPPLY: "supply",
    FORECAST: "forecast",
    PROMOTION: "promotion",
    ORDER: "order",
}

THOUSANDTHS = 1000  # quantities are whole numbers of these, so that sums are exact in any order
CLOSING = 86_400  # the second of day of a closing count
NOON = 43_200
PRODUCT_BITS = 22  # a shelf's number is its retailer's number followed by its product's
EVERY_RETAILER = 0

Key = tuple[int, int, int]  # kind, ordinal of the last day, days before it that the period also covers


@dataclass(frozen=True)
class Ledger:
    """The figures at one moment, worked out from the statements. Nothing in it changes, so it is cheap to share."""

    # A number is given once and kept, so that a retailer that leaves and returns finds its history.
    retailer_numbers: dict[str, int] = field(default_factory=dict)
    product_numbers: dict[str, int] = field(default_factory=dict)
    figures_by_day: dict[Key, DayFigures] = field(default_factory=dict)
    references: dict[int, tuple[str, ...]] = field(default_factory=dict)  # of orders, by day
    # Days whose close was withdrawn, and the position of that: plans asked for before it are not assumed delivered.
    void_days: dict[int, int] = field(default_factory=dict)

    def shelf_number(self, retailer: str | None, product: str) -> int:
        number = EVERY_RETAILER if retailer is None else self.retailer_numbers[retailer]
        return number << PRODUCT_BITS | self.product_numbers[product]

    def copy(self) -> "Ledger":
        return self.having(dict(self.figures_by_day))

    def having(self, figures_by_day: dict[Key, DayFigures]) -> "Ledger":
        return replace(self, figures_by_day=figures_by_day)

    def lines_by_day(self) -> dict[int, int]:
        """How many figures of sales and stock there are for each day."""
        lines: dict[int, int] = {}
        for (kind, day, _), day_figures in self.figures_by_day.items():
            if kind in REPORTED_KINDS:
                lines[day] = lines.get(day, 0) + day_figures.length
        return lines
