"""A plan's warnings about its network's roads and rules: what is probably a slip, and what costs needlessly."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from schemas.fields import minutes_of
from schemas.network import Network
from schemas.plan import PlanWarning, Route
from service.core.planning.roads import plane_coordinates
from solvers import registry
from solvers.model.problem import Problem

_NAMED = 5
_FAR_KM = 300  # and also _FAR_TIMES as far from the depot as the median retailer
_FAR_TIMES = 10
_NO_PLACE_KM = 2500
_LONG_WAIT = dt.timedelta(hours=2)
# A closure on the next day gives windows by day and a far retailer a pair with no road, in networks that state neither.
_IMPLIED_RULES = {"windows", "no_road"}


def about_retailers(names: list[str], code: str, what: str) -> Iterator[PlanWarning]:
    if names:
        others = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
        yield PlanWarning(code=code, message=f"{', '.join(names[:_NAMED])}{others} {what}", retailers=names)


def about_network(network: Network) -> Iterator[PlanWarning]:
    retailers = network.retailers
    if retailers and not network.travel.ids:
        km = np.hypot(*plane_coordinates(network)[1:].T)
        far = km > min(max(_FAR_KM, _FAR_TIMES * np.quantile(km, 0.5, method="lower")), _NO_PLACE_KM)
        names = [retailers[row].id for row in np.flatnonzero(far)]
        yield from about_retailers(names, "coordinates", "should be checked: the coordinates lie far from all others")
    turned = [
        retailer.id
        for retailer in retailers
        if any(0 < minutes_of(w.opens) - minutes_of(w.closes) < 6 * 60 for w in retailer.all_windows or ())
    ]
    yield from about_retailers(turned, "window", "take trucks for over 18 hours, past midnight; are the times swapped?")
    sized = {"volume", *(measure for product in network.products for measure in product.size)}
    for measure in dict.fromkeys((*network.measures, *network.depot.whole_measures)):
        if measure not in sized:
            message = f"no product has a size in {measure!r}, so that measure limits nothing"
            yield PlanWarning(code="measure", message=message)


def about_routes(network: Network, problem: Problem, routes: list[Route]) -> Iterator[PlanWarning]:
    rows = {retailer.id: row for row, retailer in enumerate(network.retailers)}
    fixed_start = {trucks.id for trucks in network.fleet if trucks.shift is None}
    for route in routes:
        if route.vehicle_type in fixed_start and route.trip == 1 and (first := route.stops[0]).retailer in rows:
            drive = dt.timedelta(minutes=min(problem.duration[0, rows[first.retailer] + 1], 10_000))
            if (wait := first.arrival - route.departure - drive) >= _LONG_WAIT:
                message = (
                    f"{route.vehicle} waits {wait.total_seconds() / 3600:.1f} hours for {first.retailer}; "
                    f"give {route.vehicle_type} a `shift`, and it leaves later"
                )
                yield PlanWarning(code="long_wait", message=message, retailers=[first.retailer])


def about_solver(solver: str, problem: Problem) -> Iterator[PlanWarning]:
    if solver in registry.METHODS and (rules := registry.unsupported(solver, problem) - _IMPLIED_RULES):
        message = f"{solver} does not plan for {', '.join(sorted(rules))}; its routes were repaired to keep the rules"
        yield PlanWarning(code="repaired", message=message)
