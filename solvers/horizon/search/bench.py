"""The scratch arrays of one search, since kernels allocate nothing."""

from typing import NamedTuple

import numpy as np

from solvers.horizon.pricing.menu import Menu
from solvers.horizon.search.dice import new_dice
from solvers.horizon.search.state import Plan
from solvers.kernels import Array, records

MAX_OFFERS = 4


class Bench(NamedTuple):
    dice: Array
    whims: Array  # (T,) how this iteration bends the choice of days
    mood: Array  # (1,) how it prices capacity
    offers: Array  # (T, MAX_OFFERS) ways to visit the retailer being scheduled
    table: Array  # (2T+4, levels) rows of the dynamic programme
    picked: Array  # the places taken out, and the routes looked at


def new_bench(plan: Plan, menu: Menu, seed: int, stream: int) -> Bench:
    days = len(plan.days)
    levels = max(
        int((menu.spans["low"] + menu.spans["size"])[menu.spans["size"] > 0].max(initial=0)),
        int(menu.left_steps.max(initial=0)),
    )
    whims = records(
        days,
        toll="f8",  # added to any visit that day
        opening="f8",  # share of its cost at which an unused truck is offered
        offers="i8",
        top="i8",  # the highest leftover, in steps, that can reach the day
    )
    whims["opening"] = 1
    return Bench(
        dice=new_dice(seed, stream),
        whims=whims,
        mood=records(1, overflow="f8", price_weight="f8", price_cap="f8", blink="f8", picks="i8", stamp="i8"),
        offers=records((days, MAX_OFFERS), route="i8", position="i8", cost="f8", room="f8", price="f8"),
        table=np.zeros((2 * days + 4, levels + 1)),
        picked=records(max(len(plan.routes), 2 * len(plan.places)), place="i8", key="f8", stamp="i8", route="i8"),
    )
