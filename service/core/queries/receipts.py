"""What has been confirmed and counted on a day of delivery, for drivers' sheets."""

import datetime as dt
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from service.core.depot.state import State
from service.core.ledger.ledger import COUNT, DELIVERY, PRODUCT_BITS, THOUSANDTHS


class Recorded(NamedTuple):
    """Units by product."""

    delivered: dict[str, float]
    counted: dict[str, float]


def recorded(state: State, day: dt.date, id_prefix: str) -> dict[str, Recorded]:
    """The figures that count, of events whose ids are `id_prefix` + NAME + "/" + anything, by NAME."""
    found: dict[str, Recorded] = defaultdict(lambda: Recorded({}, {}))
    store, first = state.statements, day.toordinal()
    products = {number: product for product, number in store.product_numbers.items()}
    # A count that precedes a stop at midnight is on the day before.
    for key in [(DELIVERY, first, 0), *((COUNT, first + ahead, 0) for ahead in (-1, 0))]:
        if key in store.pages:
            verdict = store.judge(key)
            for row in np.flatnonzero(verdict.counted).tolist():
                if verdict.ids[row].startswith(id_prefix):
                    shelf, quantity = verdict.rows[["shelf", "quantity"]][row].tolist()
                    own = found[verdict.ids[row].removeprefix(id_prefix).partition("/")[0]]
                    figures = own.delivered if key[0] == DELIVERY else own.counted
                    figures[products[shelf % (1 << PRODUCT_BITS)]] = quantity / THOUSANDTHS
    return dict(found)
