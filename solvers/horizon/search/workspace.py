"""The scratch arrays of one search, since kernels allocate nothing."""

from typing import NamedTuple

import numpy as np

from solvers.horizon.pricing.menu import Menu
from solvers.horizon.search.rng import new_rng
from solvers.horizon.search.state import SearchState
from solvers.kernels import Array, records

MAX_OFFERS = 4


class Workspace(NamedTuple):
    rng: Array
    day_biases: Array  # (T,) this iteration's random costs for each day
    penalties: Array  # (1,) this iteration's prices of volume and overload
    offers: Array  # (T, MAX_OFFERS) ways to visit the retailer being scheduled
    table: Array  # (2T+4, levels) rows of the dynamic programme
    picked: Array  # the places taken out, and the routes looked at


def new_workspace(plan: SearchState, menu: Menu, seed: int, stream: int, near_routes: int) -> Workspace:
    days = len(plan.days)
    levels = max(
        int((menu.spans["low"] + menu.spans["size"])[menu.spans["size"] > 0].max(initial=0)),
        int(menu.left_steps.max(initial=0)),
    )
    day_biases = records(
        days,
        toll="f8",  # added to any visit that day
        opening="f8",  # share of its cost at which an unused truck is offered
        offers="i8",
        least="i8",  # steps that a visit must bring
        top="i8",  # the highest leftover, in steps, that can reach the day
    )
    day_biases["opening"] = 1
    penalties = records(
        1,
        overflow="f8",
        price_weight="f8",
        price_cap="f8",
        blink="f8",
        picks="i8",
        stamp="i8",
        exact="?",
        detour_share="f8",
        near_routes="i8",
    )
    penalties["detour_share"], penalties["near_routes"] = 1, near_routes
    return Workspace(
        rng=new_rng(seed, stream),
        day_biases=day_biases,
        penalties=penalties,
        offers=records((days, MAX_OFFERS), route="i8", position="i8", cost="f8", room="f8", price="f8"),
        table=np.zeros((2 * days + 4, levels + 1)),
        picked=records(max(len(plan.routes), 2 * len(plan.places)), place="i8", key="f8", stamp="i8", route="i8"),
    )
