"""Demand as a distribution per retailer, product and day.

A forecast is a pure function of a bounded window of sales, so the order in which reports arrived cannot matter.
"""

from service.forecast.history import HISTORY_DAYS, History, Like, Override, PeriodTotal, Promotion
from service.forecast.model import Forecast, forecast

__all__ = ["HISTORY_DAYS", "Forecast", "History", "Like", "Override", "PeriodTotal", "Promotion", "forecast"]
