"""The demo's results as text."""

import textwrap

from schemas.network import Network
from schemas.plan import Plan
from schemas.writers.visits import remarks_on
from service.simulation.demo.play import Score

_WIDTH = 100


def day_line(plan: Plan) -> str:
    stops = sum(len(route.stops) for route in plan.routes)
    km = sum(route.distance_km for route in plan.routes)
    note = f"  (by the fallback: {plan.fallback})" if plan.fallback else ""
    return f"{plan.date:%a %Y-%m-%d}  routes {len(plan.routes):2}  stops {stops:3}  km {km:5.0f}{note}"


def routes(plan: Plan, network: Network) -> str:
    names = {retailer.id: retailer.name or retailer.id for retailer in network.retailers}
    lines = [f"Plan {plan.plan_id}, by {plan.solver}"]
    for route in plan.routes:
        lines.append(
            f"  {route.name}: {route.distance_km:.0f} km, {route.load / route.capacity:.0%} full, "
            f"back at {route.return_at:%H:%M}"
        )
        lines += [f"    {remark}" for remark in remarks_on(route)]
        for stop in route.stops:
            items = ", ".join(f"{units} {product}" for product, units in stop.items.items())
            lines.append(f"    {stop.arrival:%H:%M}  {names[stop.retailer]:26} {textwrap.shorten(items, _WIDTH - 38)}")
    if not plan.routes:
        lines.append("  No truck needs to leave.")
    lines += [f"  Not served: {names[left.retailer]}, as {left.detail}" for left in plan.unserved]
    lines += [f"  Warning: {warning.message}" for warning in plan.warnings]
    return "\n".join(lines)


def comparison(days: int, ours: tuple[str, Score], baseline: tuple[str, Score]) -> str:
    lines = [
        f"Costs of the {days} days played, on the same demand",
        f"  {'solver':14}{'transport':>11}{'holding':>9}{'lost margin':>13}{'total':>9}{'km':>8}{'fill rate':>11}",
    ]
    for name, score in (baseline, ours):
        lines.append(
            f"  {name:14}{score.transport:11,.0f}{score.holding:9,.0f}{score.lost:13,.0f}{score.total:9,.0f}"
            f"{score.km:8,.0f}{score.fill_rate:11.1%}"
        )
    saving = 1 - ours[1].total / baseline[1].total
    verdict = f"saved {saving:.1%} over" if saving >= 0 else f"cost {-saving:.1%} more than"
    lines.append(f"{ours[0]} {verdict} the {baseline[0]}: a smoothed forecast with one-day routing, tuned.")
    return "\n".join(lines)
