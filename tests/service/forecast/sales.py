"""Generated sales with a known truth."""

from datetime import date, timedelta

import numpy as np

LAST_DAY = date(2025, 6, 29)  # a Sunday, so a history of whole weeks starts on a Monday, as the forecast does
WEEK = np.array([0.8, 0.8, 0.9, 1.0, 1.2, 1.7, 0.6])


def day(offset):
    """0 is the first day forecast, -1 the last of the history."""
    return LAST_DAY + timedelta(days=offset + 1)


def weekly(weeks, retailers=12, products=2, level=100.0):
    return np.tile(level * WEEK, (retailers, products, weeks))


def noisy(mean, spread=0.15, seed=0):
    return np.round(np.maximum(mean * (1 + spread * np.random.default_rng(seed).standard_normal(mean.shape)), 0))
