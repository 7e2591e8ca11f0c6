"""A report's figures as people read them, on the command line and in the console."""

from typing import NamedTuple

from service.core.queries.report.shapes import Row

ESTIMATE_MARK = "~"


class Figure(NamedTuple):
    name: str  # of a row's field
    label: str
    format: str
    is_main: bool = True


FIGURES = (
    Figure("sold", "Sold", ",.0f"),
    Figure("delivered", "Delivered", ",.0f"),
    Figure("availability", "Availability", ".1%"),
    Figure("fill_rate", "Fill rate", ".1%"),
    Figure("lost_sales", "Lost sales", ",.0f"),
    Figure("days_of_cover", "Days of cover", ",.1f"),
    Figure("turns", "Turns a year", ",.0f", is_main=False),
    Figure("waste", "Waste", ",.0f"),
    Figure("breaches", "Breaches", ",.0f"),
    Figure("received_share", "Received of planned", ".1%", is_main=False),
    Figure("km", "Km", ",.0f", is_main=False),
    Figure("km_per_case", "Km a case", ",.2f", is_main=False),
    Figure("cost_per_case", "Cost a case", ",.2f"),
    Figure("forecast_error", "Forecast error", ".1%"),
    Figure("forecast_bias", "Forecast bias", "+z.1%", is_main=False),
)


def spelt(row: Row, figure: Figure) -> str:
    """Empty for a figure that is not known."""
    value = getattr(row, figure.name)
    return "" if value is None else ESTIMATE_MARK * (figure.name in row.estimated) + format(value, figure.format)
