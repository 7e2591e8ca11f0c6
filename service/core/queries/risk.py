"""What reports say of a day's stock-outs that its plan may not have known. Arrays have a number for each cell."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from schemas.plan import Plan
from service.core.depot.depot import DepotProcessor
from service.core.ledger.ledger import COUNT, REPORTED_KINDS
from service.core.ledger.page import Page
from service.core.ledger.statements import STATEMENT, Chunk, Rows
from service.core.queries.cover import day_so_far, usual_sales
from service.core.queries.current_stock import CurrentStock
from solvers.model.arrays import Flags, Floats

# A plan that weighs costs accepts some risk at a few shelves. It is an alarm only when the day's sales suffer.
ALARMING_FILL_RATE = 0.98
_NOTICEABLE_UNITS = 0.5
_RUN_OUT_SHARE = 0.1  # of a day's demand lost, from which a shelf counts as running out
_LATE_DAYS = 7  # how far back a report that came after the plan is looked for


class Risk(NamedTuple):
    short: Floats  # units of the day's demand that will go unserved; 0 unless noticeable
    empty: Flags  # reported empty, with nothing more to come that day
    is_news: Flags  # it has reports that the plan's morning stock lacks
    recounted: Flags  # one of them is a count
    demand: float  # of all shelves on that day


def risk_on(depot: DepotProcessor, current: CurrentStock, plan: Plan) -> Risk:
    day, grid = plan.date.toordinal(), current.grid
    usual, nowhere = _expected_sales(current, plan), np.zeros(grid.size, dtype=np.bool_)
    sells = (usual >= _NOTICEABLE_UNITS) & (grid.shelf > 0)
    if day <= current.closed and day in current.sales.row_of:
        empty = current.sold_out[current.sales.row_of[day]] & sells
        return Risk(np.zeros(grid.size), empty, ~nowhere, nowhere, float(usual.sum()))
    if day <= current.closed or day not in current.closing_stock:
        return Risk(np.zeros(grid.size), nowhere, nowhere, nowhere, float(usual.sum()))
    so_far = day_so_far(current, day)
    short = np.maximum(usual * so_far.share_left - so_far.coming, usual * so_far.share_before_truck) - so_far.stock
    short = np.where(sells & (short >= np.maximum(_RUN_OUT_SHARE * usual, _NOTICEABLE_UNITS)), short, 0)
    empty = sells & so_far.reported & (so_far.stock + so_far.coming < _NOTICEABLE_UNITS)
    is_news = so_far.reported | _changed_since(depot, current, plan, REPORTED_KINDS)
    recounted = _changed_since(depot, current, plan, (COUNT,))
    recounted[grid.read((COUNT, day, 0)).cells] = True
    return Risk(short, empty, is_news, recounted, float(usual.sum()))


def _expected_sales(current: CurrentStock, plan: Plan) -> Floats:
    """Usual sales, scaled by product to the plan's forecast, which knows of holidays and promotions."""
    usual = usual_sales(current, plan.date.toordinal()).reshape(current.grid.shape)
    expected = [plan.expected_sales.get(product.id, np.nan) for product in current.grid.network.products]
    factors = np.nan_to_num(np.array(expected) / np.maximum(usual.sum(axis=0), 1e-9), nan=1)
    # A plan that expects empty shelves expects fewer sales than there is demand.
    least = 0.25 if plan.expected_fill_rate >= ALARMING_FILL_RATE else 1
    scaled: Floats = (usual * np.clip(factors, least, 4)).ravel()
    return scaled


def _changed_since(depot: DepotProcessor, current: CurrentStock, plan: Plan, kinds: tuple[int, ...]) -> Flags:
    """The shelves whose reports for the last closed days came, or were withdrawn, after the plan was asked for."""
    changed = np.zeros(current.grid.size, dtype=np.bool_)
    if depot.position > plan.position:
        for (kind, day, _), page in depot.state.statements.pages.items():
            if kind in kinds and 0 <= current.closed - day < _LATE_DAYS:
                for rows in _unpacked_after(page, plan.position):
                    changed |= np.isin(current.grid.shelf_numbers, rows["shelf"][_last_change(rows) > plan.position])
    return changed


def _unpacked_after(page: Page, position: int) -> list[Rows]:
    newest = np.frombuffer(bytes(page.open_rows), STATEMENT)
    return [*(chunk.rows() for chunk in page.chunks if _last_change_in(chunk) > position), newest]


def _last_change(rows: Rows) -> np.ndarray:
    return np.asarray(np.maximum.reduce([rows["position"], rows["released"], rows["withdrawn"]]))


@lru_cache(maxsize=128)
def _last_change_in(chunk: Chunk) -> int:
    return int(_last_change(chunk.rows()).max())
