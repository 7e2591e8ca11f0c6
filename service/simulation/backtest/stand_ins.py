"""A scenario's demand on another network. Whatever has no sales of its own gets a stand-in, or a warning."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from schemas.errors import InputError
from schemas.network import Like, Network, Retailer
from schemas.readers.sources import Warn
from service.core.stock.listing import listed
from service.simulation.backtest.scenario import Scenario, in_whole_units, require_size
from service.simulation.backtest.stores import shelf_sizes
from solvers.model.arrays import Floats

_MOST_NAMED = 5


def on_network(source: Scenario, network: Network, warn: Warn) -> Scenario:
    """Retailers and products are matched by id. Before a retailer's first sale, those of its `like` stand in."""
    if source.terms is not None:
        if network.products != source.network.products or len(network.retailers) != len(source.network.retailers):
            raise InputError(source.name, "is a benchmark file, whose products and customers cannot be changed")
        return replace(source, network=network)
    require_size(source.name, len(source.dates), network)
    by_product, product_models = _by_product(source, network)
    rows = {retailer.id: row for row, retailer in enumerate(source.network.retailers)}
    reported = np.asarray(np.isfinite(by_product).any(axis=2))
    first_days = {name: int(reported[:, row].argmax()) for name, row in rows.items() if reported[:, row].any()}
    demand = np.full((len(source.dates), len(network.retailers), len(network.products)), np.nan)
    models, guessed = {}, []
    for row, retailer in enumerate(network.retailers):
        if retailer.id in first_days:
            demand[:, row] = by_product[:, rows[retailer.id]]
        own_from, like = first_days.get(retailer.id, len(demand)), retailer.like
        if retailer.id not in first_days and any(retailer.shelf.values()):
            if like is None:
                like = _nearest_in_size(retailer, [one for one in source.network.retailers if one.id in first_days])
                guessed.append(f"{retailer.id} like {like.id} x {like.factor:.2g}")
            elif like.id not in first_days:
                raise InputError(f"retailer {retailer.id!r}, like", f"{like.id!r} has no sales that could stand in")
        if like is not None and like.id in first_days and own_from:
            demand[:own_from, row] = in_whole_units(by_product[:own_from, rows[like.id]] * like.factor)
            models[retailer.id] = like.id, source.dates[own_from - 1]
    if guessed:
        warn(f"retailers without sales are played like the nearest in size: {_some(guessed)}. Set `like` to choose")
    offers = list(source.promotions)
    offers += [o._replace(product=new) for new, old in product_models.items() for o in offers if o.product == old]
    offers += [
        offer._replace(retailer=new)
        for new, (old, until) in models.items()
        for offer in offers
        if offer.retailer == old and offer.first <= until
    ]
    retailers, products = {None, *(one.id for one in network.retailers)}, {one.id for one in network.products}
    kept = tuple(offer for offer in offers if offer.retailer in retailers and offer.product in products)
    demand.transpose(1, 2, 0)[:, ~listed(network.products, np.array([day.toordinal() for day in source.dates]))] = (
        np.nan
    )
    same = demand.shape == source.demand.shape and np.array_equal(demand, source.demand, equal_nan=True)
    scenario = replace(source, network=network, demand=source.demand if same else demand, promotions=kept)
    _warn_of_idle_shelves(scenario, warn)
    return scenario


def _by_product(source: Scenario, network: Network) -> tuple[Floats, dict[str, str]]:
    """The source's demand with the network's products as columns, and whose sales stand in for which product."""
    sold = np.asarray(np.isfinite(source.demand).any(axis=(0, 1)))
    columns = {product.id: column for column, product in enumerate(source.network.products) if sold[column]}
    demand, models = np.full((*source.demand.shape[:2], len(network.products)), np.nan), {}
    for column, product in enumerate(network.products):
        if product.id in columns:
            demand[:, :, column] = source.demand[:, :, columns[product.id]]
        elif (like := product.like) is not None:
            if like.id not in columns:
                raise InputError(f"product {product.id!r}, like", f"{like.id!r} has no sales that could stand in")
            demand[:, :, column] = in_whole_units(source.demand[:, :, columns[like.id]] * like.factor)
            models[product.id] = like.id
    # A model's sales are demand only where the new product has a shelf.
    for column, product in enumerate(network.products):
        if product.id in models:
            without = {retailer.id for retailer in network.retailers if not retailer.shelf.get(product.id)}
            demand[:, [retailer.id in without for retailer in source.network.retailers], column] = np.nan
    return demand, models


def _nearest_in_size(retailer: Retailer, others: Sequence[Retailer]) -> Like:
    """Among those that carry most of its products."""

    def unlikeness(other: Retailer) -> tuple[int, float]:
        lacking = sum(not other.shelf.get(product) for product, size in retailer.shelf.items() if size)
        return lacking, abs(np.log(ratio(other)))

    def ratio(other: Retailer) -> float:
        shared = [product for product, size in retailer.shelf.items() if size and other.shelf.get(product)]
        return sum(retailer.shelf[p] for p in shared) / sum(other.shelf[p] for p in shared) if shared else 1.0

    if not others:
        raise InputError("sales", "none are for this network's products")
    nearest = min(others, key=unlikeness)
    return Like(id=nearest.id, factor=min(ratio(nearest), 1000))


def _warn_of_idle_shelves(scenario: Scenario, warn: Warn) -> None:
    network, played = scenario.network, np.isfinite(scenario.demand[scenario.history_days :])
    on_sale = listed(network.products, np.array([day.toordinal() for day in scenario.played])).any(axis=1)
    carried = (shelf_sizes(network) > 0) & on_sale
    if idle := np.argwhere(carried & ~played.any(axis=0)).tolist():
        names = [f"{network.products[column].id} at {network.retailers[row].id}" for row, column in idle]
        warn(f"shelves with no sales figure in the days played sell nothing: {_some(names)}")
    ever = np.asarray(np.isfinite(scenario.demand).any(axis=2))
    # A week's grace, for a retailer that is merely closed or slow when a scenario without history begins.
    begun = ever[: scenario.history_days + 7].any(axis=0)
    if late := [network.retailers[row].id for row in np.flatnonzero(ever.any(axis=0) & ~begun)]:
        warn(f"retailers whose sales begin in the days played sell nothing before: {_some(late)}. Set their `like`")


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
