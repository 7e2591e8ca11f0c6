"""A level for series that are too young to have their own."""

import numpy as np

from service.forecast.arrays import Flags, Indices, Values, ratio
from service.forecast.history import History

YOUNG_DAYS = 14
_NEIGHBOURS = 5
_BORROWED_DOUBT = 0.5  # relative error of a level taken from others
_DAYS_A_SHELF_LASTS = 7  # the guess when neither the store nor the product has sold anything


def stand_ins(history: History, days_seen: Indices) -> tuple[Indices, Values]:
    """(M,) for each series the one that its `like` points to, or itself; and the factor on that one's demand.

    A series needs one for its first four weeks, and takes only one with a longer history.
    """
    retailers, products, _ = history.sales.shape
    rows, columns = np.arange(retailers), np.arange(products)
    moves = []
    for own, likes in ((rows, history.like_retailers), (columns, history.like_products)):
        model, factor = own.copy(), np.ones(len(own))
        for like in likes:
            model[like.new], factor[like.new] = like.model, like.factor
        moves.append(((own, np.ones(len(own))), (model, factor)))
    chosen, factors = np.arange(retailers * products), np.ones(retailers * products)
    for row, by_row in moves[0]:
        for column, by_column in moves[1]:
            other = (row[:, None] * products + column).ravel()
            better = (days_seen[chosen] < 2 * YOUNG_DAYS) & (days_seen[other] > days_seen[chosen])
            chosen[better], factors[better] = other[better], np.outer(by_row, by_column).ravel()[better]
    return chosen, factors


def settle_levels(history: History, level: Values, days_seen: Indices, day_noise: Values) -> tuple[Values, Values]:
    """Return each series' level and its relative uncertainty, 0 once it is grown. All arrays are (M,).

    A young series starts from what it is `like`, or else from similar shelves, and its own days soon outweigh that.
    `day_noise` is the relative variance of one day.
    """
    shape = history.sales.shape[:2]
    shelf = np.ones(shape) if history.shelf is None else history.shelf.astype(np.float64)
    young = (days_seen < YOUNG_DAYS) & (shelf > 0).ravel()
    borrowed = _from_similar(history, level.reshape(shape), days_seen.reshape(shape), shelf, young.reshape(shape))
    model, factor = stand_ins(history, days_seen)
    borrowed = np.where(young & (model != np.arange(len(model))), level[model] * factor, borrowed.ravel())
    guess = np.zeros(len(level)) if history.shelf is None else shelf.ravel() / _DAYS_A_SHELF_LASTS
    evidence = ratio(days_seen, np.clip(day_noise, 0.01, 1))
    trust = evidence / (evidence + _BORROWED_DOUBT**-2)
    alone = np.where(days_seen > 0, level, guess)
    settled = np.where(np.isfinite(borrowed), trust * level + (1 - trust) * borrowed, alone)
    doubt = young / np.sqrt(evidence + _BORROWED_DOUBT**-2)
    return (settled * (shelf > 0).ravel()).astype(np.float32), doubt.astype(np.float32)


def _from_similar(history: History, level: Values, days: Indices, shelf: Values, young: Flags) -> Values:
    """(N, P) young series' demand by their shelf's size, NaN where nothing tells it.

    Demand per unit of shelf is the product's at the nearest stores, scaled by how busy this store is beside them.
    For a product that no store has sold, it is the store's own.
    """
    grown = (days >= YOUNG_DAYS) & (shelf > 0)
    pace = ratio((level * grown).sum(axis=1), (shelf * grown).sum(axis=1))
    borrowed = np.where(young & (days == 0) & (pace[:, None] > 0), pace[:, None] * shelf, np.nan)
    for product in np.flatnonzero(young.any(axis=0)):
        lends = (days[:, product] >= max(min(YOUNG_DAYS, days[:, product].max()), 1)) & (shelf[:, product] > 0)
        lenders, borrowers = np.flatnonzero(lends), np.flatnonzero(young[:, product] & ~lends)
        if len(lenders) and len(borrowers):
            near = _nearest(history.coordinates, borrowers, lenders)
            turnover = level[near, product].sum(axis=-1) / shelf[near, product].sum(axis=-1)
            busier = np.where(pace[borrowers] > 0, ratio(pace[borrowers], pace[near].mean(axis=-1), 1.0), 1)
            borrowed[borrowers, product] = turnover * busier * shelf[borrowers, product]
    return borrowed


def _nearest(coordinates: Values | None, borrowers: np.ndarray, lenders: np.ndarray) -> np.ndarray:
    """(borrowers, k) retailers; all the lenders, for every borrower alike, if there is no choosing between them."""
    if coordinates is None or len(lenders) <= _NEIGHBOURS:
        return lenders
    places = coordinates[:, 0] + 1j * coordinates[:, 1]
    apart = np.abs(places[borrowers, None] - places[lenders])
    return lenders[np.argpartition(apart, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS]]
