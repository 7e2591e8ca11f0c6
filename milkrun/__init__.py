"""Replenishment for vendor-managed inventory: sales and stock in, tomorrow's routes out.

    plan = milkrun.plan("network.yaml", sales=sales, stock=stock)

A table is a path, a pandas or Polars frame, or a list of dicts, with columns as in a sheet.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from milkrun.shadows import require_own_packages

require_own_packages()

__version__: str
__all__ = [
    "Depot", "Event", "InputError", "InputWarning", "Network", "Plan", "Product", "Retailer", "Route", "Stop",
    "VehicleType", "backtest", "forecast", "load_network", "plan", "read", "report", "requirements", "solve",
]  # fmt: skip

if TYPE_CHECKING:
    from milkrun.agreement import report, requirements
    from milkrun.api import forecast, plan, read, solve
    from milkrun.backtesting import backtest
    from milkrun.inputs import InputWarning
    from milkrun.plans import Plan
    from schemas.errors import InputError
    from schemas.events import Event
    from schemas.network import Depot, Network, Product, Retailer, VehicleType, load_network
    from schemas.plan import Route, Stop
else:
    # Names load on first use, since every command passes through this file.
    _HOMES = {
        "milkrun.agreement": ("report", "requirements"),
        "milkrun.api": ("forecast", "plan", "read", "solve"),
        "milkrun.backtesting": ("backtest",),
        "milkrun.inputs": ("InputWarning",),
        "milkrun.plans": ("Plan",),
        "schemas.errors": ("InputError",),
        "schemas.events": ("Event",),
        "schemas.network": ("Depot", "Network", "Product", "Retailer", "VehicleType", "load_network"),
        "schemas.plan": ("Route", "Stop"),
    }

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("milkrun")
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'milkrun' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
