"""What a plan says about the levels above the depot: the vendor's shipments, and production lots."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from schemas.network import Network
from schemas.plan import LotAdvice, VendorShipment
from service.advice.lots import NoLotAdvice, advise_lots
from service.advice.shipments import direct_shipments, warehouse_outflow, warehouse_shipment
from solvers.model.arrays import Floats
from solvers.model.problem import Problem
from solvers.model.solution import Solution


@dataclass
class Advice:
    vendor_shipments: list[VendorShipment] = field(default_factory=list)
    warehouse_stock: dict[str, int] = field(default_factory=dict)
    lot_advice: LotAdvice | None = None
    warnings: list[str] = field(default_factory=list)


def advise(
    network: Network,
    problem: Problem,
    solution: Solution,
    warehouse_stock: Mapping[str, int],
    already_loaded: Mapping[str, int],
    daily_requirement: Callable[[], Floats],
) -> Advice:
    """For the solution's first day, whichever solver made it.

    `warehouse_stock` is that of the morning. `already_loaded` leaves today too, on routes outside the solution.
    `daily_requirement` gives the (P,) units to ship on an average day, and is asked only for lots.
    """
    advice = Advice()
    if problem.vendor is not None:
        outflow = warehouse_outflow(network, problem, solution, already_loaded)
        shipment, advice.warehouse_stock = warehouse_shipment(network, problem.vendor, outflow, warehouse_stock)
        advice.vendor_shipments = ([shipment] if shipment else []) + direct_shipments(network, problem.vendor, solution)
    if network.production is not None:
        try:
            advice.lot_advice = advise_lots(network, network.production, daily_requirement())
        except NoLotAdvice as error:
            advice.warnings.append(f"no lot advice: {error}")
    return advice
