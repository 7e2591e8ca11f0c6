"""A user's own forecast: a row for each retailer, product and day, with a mean, quantiles or both."""

import re
from collections.abc import Mapping
from statistics import NormalDist, linear_regression

from schemas.read_options import ReadOptions
from schemas.readers.reading import Reading, Rejection, fingerprint
from schemas.readers.sheets.words import spellings
from schemas.tables.cells import cell_text
from schemas.tables.grids import CellGrid
from schemas.tables.table import Column, Row, Table, find_tables
from schemas.text import quoted
from schemas.unreadable import UnreadableError

_KEYS = ("retailer", "product", "date")
COLUMNS = (
    Column("retailer", "text", spellings.RETAILER),
    Column("product", "text", spellings.PRODUCT),
    Column("date", "date", "date,day"),
    Column("mean", "number", "mean,forecast,prediction,yhat,quantity,demand", required=False),
    Column("deviation", "number", "deviation,std,sd", required=False),
)
_SHARE = re.compile(r"(?:quantiles?|q|p)?[._ ]?(0\.\d+)|[pq]_?(\d+(?:\.\d+)?)|quantiles\..*", re.IGNORECASE)


def read_forecast(grids: list[CellGrid], options: ReadOptions, reading: Reading) -> None:
    """Adds a `forecast` event for each row. Quantile columns are headed like `0.9`, `q0.9` or `p90`."""
    table = find_tables(grids, COLUMNS)[0]
    shares = _quantile_columns(table)
    if not shares and "mean" not in table.positions:
        raise UnreadableError(table.line, "the header has no column for mean or for a quantile, such as p90")
    columns = table.columns() | {position: Column(str(share), "number") for position, share in shares.items()}
    seen: set[str] = set()
    for row in table.rows(columns, options):
        try:
            event = _event(
                row, {share: row.values[str(share)] for share in shares.values() if str(share) in row.values}
            )
            if event["id"] in seen:
                raise ValueError("repeats the retailer, product and date of an earlier row")
        except ValueError as error:
            reading.reject(Rejection(row.line, str(error), table.excerpt(row)))
        else:
            seen.add(str(event["id"]))
            reading.add(row.line, event)
    for warning in table.warnings():
        reading.warn(warning)


def _quantile_columns(table: Table) -> dict[int, float]:
    shares = {}
    for position, title in table.other_titles().items():
        if found := _SHARE.fullmatch(cell_text(title)):
            shares[position] = float(found[1]) if found[1] else float(found[2] or 0) / 100
            if not 0 < shares[position] < 1:
                raise UnreadableError(table.line, f"{quoted(title)}: a quantile lies between 0 and 1, such as 0.9")
    return shares


def _event(row: Row, quantiles: Mapping[float, float]) -> dict[str, object]:
    blank = [name for name in _KEYS if name not in row.values]
    if row.problem or blank:
        raise ValueError(row.problem or f"{blank[0]}: is blank")
    keys = {name: row.values[name] for name in _KEYS}
    mean, deviation = _normal_fit(row.values.get("mean"), quantiles)
    figures = {"quantity": mean, "deviation": row.values.get("deviation", deviation)}
    return {"type": "forecast", "id": f"forecast/{fingerprint(*keys.values())}", **keys, **figures}


def _normal_fit(mean: float | None, quantiles: Mapping[float, float]) -> tuple[float, float | None]:
    """Mean and standard deviation of the normal distribution nearest to the quantiles. A given mean is kept."""
    scores = [NormalDist().inv_cdf(share) for share in sorted(quantiles)]
    units = [quantiles[share] for share in sorted(quantiles)]
    if units != sorted(units):
        raise ValueError("a higher quantile should not have fewer units than a lower one")
    if len(units) > 1:
        slope, centre = linear_regression(scores, units)
        # Equal quantiles, as a slow mover's zeros, do not make another mean certain.
        deviation = slope if units[0] < units[-1] else 0.0 if mean in (None, units[0]) else None
        return max(centre, 0) if mean is None else mean, deviation
    if mean is None:
        if scores != [0]:
            raise ValueError("needs a mean, a median or two quantiles")
        return units[0], None
    slope = (units[0] - mean) / scores[0] if any(scores) else 0
    return mean, slope if slope > 0 else None
