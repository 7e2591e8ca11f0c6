"""A warning that names the shelves that it is about."""

from collections.abc import Iterator

import numpy as np

from schemas.network import Network
from schemas.plan import PlanWarning
from solvers.model.arrays import Flags

_NAMED = 5


def about_shelves(network: Network, concerned: Flags, code: str, what: str) -> Iterator[PlanWarning]:
    """One warning for the (N, P) flagged shelves."""
    shelves = [
        (network.retailers[row].id, network.products[column].id) for row, column in np.argwhere(concerned).tolist()
    ]
    if shelves:
        named = some_of([f"{product} at {retailer}" for retailer, product in shelves])
        yield PlanWarning(code=code, message=f"{named}: {what}", retailers=list(dict(shelves)))


def some_of(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")
