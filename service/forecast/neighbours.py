"""A level for series that are too young to have their own."""

import numpy as np

from service.forecast.arrays import Values, ratio
from service.forecast.history import History

YOUNG_DAYS = 14
_NEIGHBOURS = 5
_BORROWED_DOUBT = 0.5  # relative error of a level taken from the neighbours
_DAYS_A_SHELF_LASTS = 7  # the guess when no store has sold the product


def settle_levels(history: History, level: Values, days_seen: Values, day_noise: Values) -> tuple[Values, Values]:
    """Return each series' level and its relative uncertainty, 0 once it is grown. All arrays are (M,).

    A young series starts from its nearest neighbours' demand per unit of shelf, and its own days soon outweigh that.
    `day_noise` is the relative variance of one day.
    """
    shape = history.sales.shape[:2]
    shelf = np.ones(shape) if history.shelf is None else history.shelf.astype(np.float64)
    own, days = level.reshape(shape), days_seen.reshape(shape)
    young = (days < YOUNG_DAYS) & (shelf > 0)
    borrowed = np.full(shape, np.nan)
    for product in np.flatnonzero(young.any(axis=0)):
        lends = (days[:, product] >= max(min(YOUNG_DAYS, days[:, product].max()), 1)) & (shelf[:, product] > 0)
        lenders, borrowers = np.flatnonzero(lends), np.flatnonzero(young[:, product] & ~lends)
        if len(lenders) and len(borrowers):
            near = _nearest(history.coordinates, borrowers, lenders)
            turnover = own[near, product].sum(axis=-1) / shelf[near, product].sum(axis=-1)
            borrowed[borrowers, product] = turnover * shelf[borrowers, product]
    has_lender = np.isfinite(borrowed)
    guess = np.zeros(shape) if history.shelf is None else shelf / _DAYS_A_SHELF_LASTS
    evidence = ratio(days, np.clip(day_noise.reshape(shape), 0.01, 1))
    trust = evidence / (evidence + _BORROWED_DOUBT**-2)
    settled = np.where(has_lender, trust * own + (1 - trust) * borrowed, np.where(days > 0, own, guess))
    doubt = young / np.sqrt(evidence + _BORROWED_DOUBT**-2)
    return (settled * (shelf > 0)).ravel().astype(np.float32), doubt.ravel().astype(np.float32)


def _nearest(coordinates: Values | None, borrowers: np.ndarray, lenders: np.ndarray) -> np.ndarray:
    """(borrowers, k) retailers; all the lenders, for every borrower alike, if there is no choosing between them."""
    if coordinates is None or len(lenders) <= _NEIGHBOURS:
        return lenders
    places = coordinates[:, 0] + 1j * coordinates[:, 1]
    apart = np.abs(places[borrowers, None] - places[lenders])
    return lenders[np.argpartition(apart, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS]]
