"""What a promotion does to demand, and the dip after it: for the depot, then by product, store and series."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from service.forecast.arrays import TINY, Flags, Indices, Values, ratio, shrink
from service.forecast.calendar import Calendar
from service.forecast.history import History

MARGIN_DAYS = 14  # laid out past the forecast, so that an offer's length is known
_DIP_DAYS = 7
_USUAL_LIFT = 0.4  # logarithm, until the depot has seen an offer
_USUAL_DISCOUNT = 0.2
_USUAL_ELASTICITY, _ELASTICITY_DOUBT = 2.0, 2.0
_PRICED_SERIES = 2000  # a larger depot's elasticity is fitted on some of its stores
_PRIOR_UNITS = 300
_BLOCK_DAYS = 91  # offers are compared with plain days of the same block, so that a trend is not taken for a lift
_OFFERS_DIFFER = 0.03  # variance of the log lift from one offer to the next


@dataclass(frozen=True, eq=False)
class Offers:
    """Arrays are (past + ahead + MARGIN_DAYS, M)."""

    shape: tuple[int, int]  # N, P
    on: Flags
    discount: Values | None  # log of the usual price over the offer's; NaN where no price was given

    @classmethod
    def of(cls, history: History, calendar: Calendar) -> "Offers | None":
        """None if no offer touches the calendar. Where offers overlap, the lowest price holds."""
        shape = (len(calendar.ordinal) + MARGIN_DAYS, *history.sales.shape[:2])
        on, discount = np.zeros(shape, dtype=bool), None
        for retailer, product, first_day, last_day, price_share in history.promotions:
            rows = slice(max(calendar.row(first_day), 0), max(calendar.row(last_day) + 1, 0))
            cells = rows, slice(None) if retailer is None else retailer, product
            on[cells] = True
            if price_share is not None:
                discount = np.full(shape, np.nan, dtype=np.float32) if discount is None else discount
                discount[cells] = np.fmax(discount[cells], -np.log(min(max(price_share, 0.2), 5)))
        if not on[:-MARGIN_DAYS].any():
            return None
        return cls(
            history.sales.shape[:2],
            on.reshape(len(on), -1),
            None if discount is None else discount.reshape(len(on), -1),
        )

    @cached_property
    def since(self) -> Indices:
        """Days of the present run, on offer or off it, up to and including each day. At most 100."""
        return _run_so_far(self.on)

    @cached_property
    def until(self) -> Indices:
        """Days left of the present run, the day itself included. At most 100."""
        return _run_so_far(self.on[::-1])[::-1]

    @cached_property
    def dip(self) -> Flags:
        """The days after an offer, when shoppers use up what they bought."""
        return ~self.on & (self.since <= _DIP_DAYS)

    @cached_property
    def shares(self) -> tuple[Values, Values]:
        """For each day, the share on offer of each store's products, and of each product's stores."""
        on = self.on.reshape(len(self.on), *self.shape)
        return on.mean(axis=2, dtype=np.float32), on.mean(axis=1, dtype=np.float32)


def _run_so_far(flags: Flags) -> Indices:
    run = np.full(flags.shape, 100, dtype=np.uint8)
    for day in range(1, len(flags)):
        run[day] = np.minimum(run[day - 1], 99) * (flags[day] == flags[day - 1]) + 1
    return run


def offer_index(offers: Offers, demand: Values, exposure: Values, shape: tuple[int, int]) -> Values:
    """(past + ahead, M) the factor on each day's demand. `exposure` is the index without it, 0 on unseen days."""
    past, days = len(demand), len(offers.on) - MARGIN_DAYS
    on, dip = offers.on[:days], offers.dip[:days]
    plain = ~(on | dip)[:past]
    depth = _price_index(offers, demand, exposure, shape)
    starts = (offers.since[:past] == 1) & (exposure > 0)
    # The dip first: a series that is nearly always on offer has no other days to compare with.
    after = _effect(
        demand, exposure, dip[:past], plain, (starts & dip[:past]).sum(axis=0), shape, 0.0, 0.15, days - past
    )
    index = np.where(dip, np.minimum(after, 1), np.float32(1)) * depth
    count = (starts & on[:past]).sum(axis=0)
    lift = _effect(demand, exposure * index[:past], on[:past], ~on[:past], count, shape, _USUAL_LIFT, 2.0, days - past)
    return index * np.where(on, lift, np.float32(1))


def _effect(
    demand: Values,
    exposure: Values,
    treated: Flags,
    plain: Flags,
    times: Indices,
    shape: tuple[int, int],
    usual: float,
    doubt: float,
    ahead: int,
) -> Values:
    """(past + ahead, M) demand on treated days over that on plain ones (Mantel-Haenszel), pooled as the data ask.

    `times` counts each series' spells of treated days. Before any, the log effect is `usual`, give or take `doubt`.
    """
    block = np.arange(len(demand))[::-1] // _BLOCK_DAYS
    blocks = (block == np.unique(block)[:, None]).astype(np.float32)
    sold, open_ = blocks @ (demand * treated), blocks @ (exposure * treated)
    sold_plain, open_plain = blocks @ (demand * plain), blocks @ (exposure * plain)
    both = open_ + open_plain + TINY
    parts = np.array([sold * open_plain, sold_plain * open_, open_ * open_plain]) / both
    raw, precision = _measured(parts.sum(axis=1), times, shape)
    say = precision / (1 + 0.05 * precision)
    effect = np.full(shape, (usual / doubt**2 + (say * raw).sum()) / (1 / doubt**2 + say.sum()))
    for others in (0, 1):
        if shape[others] > 1:
            weight = say.sum(axis=others, keepdims=True)
            effect += shrink(ratio((say * (raw - effect)).sum(axis=others, keepdims=True), weight), weight)
    effects = [effect + shrink(raw - effect, precision)]
    # A past offer gets the series' effect by its other blocks, or past errors would look smaller than future ones.
    for left_out in parts.transpose(1, 0, 2):
        raw, rest = _measured(np.maximum(parts.sum(axis=1) - left_out, 0), times, shape)
        effects.append(np.where(rest > precision / 3, effect + shrink(raw - effect, rest), effects[0]))
    factors = np.exp(effects).reshape(len(effects), -1)
    # Pooling logarithms trims the largest effects most, so the depot's units are put back.
    top, bottom, _ = parts.sum(axis=1)
    factors *= (top.sum() + _PRIOR_UNITS) / (bottom @ factors[0] + _PRIOR_UNITS)
    return factors.astype(np.float32)[np.pad(block + 1, (0, ahead))]


def _measured(sums: Values, times: Indices, shape: tuple[int, int]) -> tuple[Values, Values]:
    """(N, P) each series' own log effect and its precision, from its weighted units on and off, and its days."""
    top, bottom, days = sums
    # Half a unit on either side keeps a slow mover's zero from reading as an endless effect.
    raw = np.log((top + 0.5) / (bottom + 0.5))
    variance = 2 / (np.minimum(top, bottom) + 0.5) + ratio(np.array(0.1), days, 1e6)
    precision = (top + bottom > 0) / (variance + _OFFERS_DIFFER / np.maximum(times, 1))
    return raw.reshape(shape), precision.reshape(shape)


def _price_index(offers: Offers, demand: Values, exposure: Values, shape: tuple[int, int]) -> Values:
    """The factor for an offer that is deeper or shallower than the product's past ones; one elasticity for all."""
    if offers.discount is None:
        return np.ones((1, 1), dtype=np.float32)
    discount, count = offers.discount[:-MARGIN_DAYS], demand.shape[1]
    priced = np.nonzero(np.isfinite(discount))
    days, series = np.nonzero(np.isfinite(discount[: len(demand)]) & (exposure > 0))
    depth, products = discount[days, series], series % shape[1]
    usual = ratio(np.bincount(products, depth, shape[1]), np.bincount(products, minlength=shape[1]), np.nan)
    step = 1 + count // _PRICED_SERIES
    days, series = days[series // shape[1] % step == 0], series[series // shape[1] % step == 0]
    elasticity = _elasticity(series, discount[days, series], demand[days, series], exposure[days, series])
    factor = np.ones(discount.shape, dtype=np.float32)
    usual, deep = usual[priced[1] % shape[1]], discount[priced]
    # A first price above ours is the shop's own, and says nothing of the cut.
    usual = np.where(np.isnan(usual), np.where(deep > 0, _USUAL_DISCOUNT, deep), usual)
    factor[priced] = np.exp(elasticity * np.clip(deep - usual, -0.5, 0.5))
    return factor


def _elasticity(series: Indices, discount: Values, sold: Values, exposure: Values) -> float:
    """Newton's method on the Poisson likelihood of days on offer, with a rate of its own for each series."""
    elasticity, units = _USUAL_ELASTICITY, np.bincount(series, sold)
    # Large sellers scatter by more than Poisson's law allows.
    weight = 1 / (2 + 0.3 * ratio(units, np.bincount(series)))[series]
    for _ in range(5):
        due = exposure * np.exp(elasticity * discount)
        total = np.bincount(series, due)
        apart = discount - ratio(np.bincount(series, due * discount), total)[series]
        due *= ratio(units, total)[series]
        slope = (weight * (sold - due)) @ apart + (_USUAL_ELASTICITY - elasticity) / _ELASTICITY_DOUBT**2
        elasticity = float(np.clip(elasticity + slope / ((weight * due) @ apart**2 + _ELASTICITY_DOUBT**-2), 0, 6))
    return elasticity
