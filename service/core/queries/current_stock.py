"""Stock as it stands now, for people to look at. Plans use the stock as of their close instead."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from schemas.network import Network, Retailer
from service.core.depot.depot import DepotProcessor
from service.core.depot.state import FOLLOWED_DAYS, State
from service.core.ledger.ledger import ASSUMED, CARRIED, COUNT
from service.core.stock.grid import ShelfGrid
from service.core.stock.sales import TYPICAL_DAYS
from service.core.stock.stocktaking import Stocktaking
from solvers.model.arrays import Floats

RECENT_DAYS = 28
_KEPT_DAYS = 7  # on either side of the last close, whose closing stock is kept for all retailers
_SECOND_COUNT_DAYS = 35  # two counts show a shelf's shrinkage


class CurrentStock(Stocktaking):
    """Plays the last `days` days and those since, and older ones only as far as some shelf's newest counts need."""

    def __init__(
        self, network: Network, state: State, retailers: Sequence[Retailer] | None = None, days: int = RECENT_DAYS
    ) -> None:
        (ledger, last), latest = state.present(), state.adopted.standing(state.void_days)
        grid = ShelfGrid(network, ledger, retailers)
        closed = state.calendar.closed if state.calendar.closed <= last else 0
        first = max(min((closed or last) + 1 - days, last), last - FOLLOWED_DAYS, 1)
        self.reporting = latest.plan.reporting if latest else {}
        self.closing_stock: dict[int, Floats] = {}
        super().__init__(grid, first, last, closed, oldest=oldest_needed(grid, closed or last) - TYPICAL_DAYS)

    def day_played(self, day: int) -> None:
        if abs(day - (self.closed or self.last)) <= _KEPT_DAYS or day == self.last or self.grid.shape[0] == 1:
            self.closing_stock[day] = np.where(self.balance.started > 0, np.maximum(self.balance.estimate, 0), np.nan)


_current_stocks: WeakKeyDictionary[DepotProcessor, tuple[tuple[int, int], CurrentStock]] = WeakKeyDictionary()


def stock_of_all(depot: DepotProcessor, network: Network) -> CurrentStock:
    """Worked out once for each state of the depot."""
    version = depot.position, len(depot.state.due)
    if depot not in _current_stocks or _current_stocks[depot][0] != version:
        _current_stocks[depot] = version, CurrentStock(network, depot.state)
    return _current_stocks[depot][1]


def oldest_needed(grid: ShelfGrid, last: int) -> int:
    """The day by which, going back from `last`, every shelf has had a count, and a second if one came soon before."""
    wanted, all_counted = 2 * (grid.shelf > 0), 0
    starts = sorted((day, kind) for kind, day, _ in grid.figures_by_day if kind in (COUNT, ASSUMED, CARRIED))
    for day, kind in reversed(starts):
        if kind == COUNT and day <= last:
            if day < all_counted - _SECOND_COUNT_DAYS:
                return all_counted
            wanted[grid.read((COUNT, day, 0)).cells] -= 1
            if (wanted <= 0).all():
                return day
            all_counted = all_counted or day * bool((wanted <= 1).all())
    return starts[0][0] if starts else last
