"""An agreement's terms in a backtest: playing without them, and counting the nights under the minimum."""

import numpy as np

from schemas.network import Network
from service.core.stock.listing import listed
from service.core.stock.terms import ShelfTerms
from service.simulation.backtest.scenario import Scenario
from solvers.model.arrays import TOLERANCE, Floats

_WEEK = 7


def without_terms(network: Network) -> Network:
    """Without any minimum, maximum or service level."""
    nothing: dict[str, object] = {"minimum": {}, "maximum": {}}
    nothing |= dict.fromkeys(("minimum_days", "maximum_days", "service_level"))
    return network.model_copy(
        update={
            "terms": (),
            "retailers": tuple(retailer.model_copy(update=nothing) for retailer in network.retailers),
            "planning": network.planning.model_copy(update={"service_level": 0}),
        }
    )


class Floors:
    """The minimum of `network`, which has the scenario's shelves, against the demand that really came."""

    def __init__(self, scenario: Scenario, network: Network) -> None:
        self._scenario, self._terms = scenario, ShelfTerms(network)

    def count(self, day: int, closing_stock: Floats) -> tuple[int, int]:
        """For an index of the scenario's dates: the shelves that closed under their minimum, and those with one."""
        if not self._terms.has_minimum:
            return 0, 0
        dates, demand = self._scenario.dates, self._scenario.demand
        first = max(min(day + 1, len(dates) - _WEEK), 0)  # the next week, or else the last that there is
        week = np.array([date.toordinal() for date in dates[first : first + _WEEK]])
        on_sale = listed(self._scenario.network.products, week).sum(axis=1)
        floor = self._terms.floor(dates[day], np.nansum(demand[first : first + _WEEK], axis=0) / np.maximum(on_sale, 1))
        return int((closing_stock < floor - TOLERANCE).sum()), int((floor > 0).sum())
