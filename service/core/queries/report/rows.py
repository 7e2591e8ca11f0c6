"""From a group's sums to its figures."""

from collections import defaultdict
from collections.abc import Mapping

from service.core.queries.report.shapes import Row, Units

_YEAR_DAYS = 365


def row_of(id: str | None, name: str | None, sums: Mapping[str, float], shares_trips: bool) -> Row:
    """`sums` are named as in a tally. `shares_trips`: the group is only a part of what the trucks carried."""
    of = defaultdict(float, sums)
    is_routed = of["routed_days"] > 0
    figures: dict[str, Units | None] = {
        "sold": _units(of["sold"]),
        "delivered": _units(of["delivered"]),
        "availability": _ratio(of["shelf_days"] - of["empty_days"], of["shelf_days"]),
        "fill_rate": _ratio(max(of["watched"], 0), max(of["watched"], 0) + of["lost"]),
        "lost_sales": _units(of["lost"], 1),
        "lost_margin": round(of["lost_margin"], 2),
        "days_of_cover": _ratio(of["stock"], of["sold_from_stock"], 2),
        "turns": _ratio(_YEAR_DAYS * max(of["sold_from_stock"], 0), of["stock"], 1),
        "waste": _units(of["waste"], 1),
        "waste_cost": round(of["waste_cost"], 2),
        "breaches": int(of["breaches"]) if of["bound_days"] else None,
        "planned": _units(of["planned"]),
        "planned_confirmed": _units(of["planned_confirmed"]),
        "received": _units(of["received"]),
        "received_share": _ratio(of["received_as_planned"], of["planned_confirmed"]),
        "cases": _units(of["cases"]),
        "km": round(of["km"], 1) if is_routed else None,
        "transport_cost": round(of["cost"], 2) if is_routed else None,
        "km_per_case": _ratio(of["km"], of["routed_cases"], 3),
        "cost_per_case": _ratio(of["cost"], of["routed_cases"], 3),
        "forecast_error": _ratio(of["absolute_error"], of["scored"]),
        "forecast_bias": _ratio(of["error"], of["scored"]),
        "reported": _ratio(of["open_days"] - of["unreported_days"], of["open_days"]),
    }
    doubts = {
        ("sold",): of["spread_days"] > 0,
        ("delivered", "cases"): of["planned"] - of["planned_confirmed"] > 1e-3,
        ("availability", "days_of_cover", "turns", "breaches"): of["projected_days"] > 0,
        ("fill_rate", "lost_sales", "lost_margin"): True,
        ("waste", "waste_cost"): of["waste"] > 0,
        ("km", "transport_cost", "km_per_case", "cost_per_case"): shares_trips,
        ("forecast_error", "forecast_bias"): of["lost"] > 0 or of["spread_days"] > 0,
    }
    doubted = {figure for names, holds in doubts.items() if holds for figure in names}
    estimated = [figure for figure, value in figures.items() if figure in doubted and value is not None]
    return Row.model_validate({"id": id, "name": name, **figures, "estimated": estimated})


def _units(value: float, decimals: int = 2) -> Units:
    rounded = round(float(value), decimals)
    return int(rounded) if rounded.is_integer() else rounded


def _ratio(part: float, whole: float, decimals: int = 4) -> float | None:
    return round(part / whole, decimals) if whole > 1e-9 else None
