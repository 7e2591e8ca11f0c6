"""The CSV manifest: one row for each product at each stop, safe to open in a spreadsheet."""

import csv
import io

from schemas.network import Network
from schemas.plan import Plan
from schemas.writers.sheet import inert
from schemas.writers.visits import Visit, breaks_of, itineraries, measures_of

PLAN_COLUMNS = ("plan_id", "revision", "date", "vehicle")
STOP_COLUMNS = ("sequence", "retailer", "name", "address", "lat", "lon", "arrival", "departure", "opens", "closes")
LINE_COLUMNS = ("product", "product_name", "quantity", "cases")
TRIP_COLUMNS = ("trip", "trip_departure", "trip_return", "trip_breaks", "trip_measures")

Cell = str | int | float | None


def write(plan: Plan, network: Network) -> bytes:
    sheet = io.StringIO()
    rows = csv.writer(sheet)
    rows.writerow(PLAN_COLUMNS + STOP_COLUMNS + LINE_COLUMNS + TRIP_COLUMNS)
    for route, visits in itineraries(plan, network):
        times = route.departure.isoformat(), route.return_at.isoformat()
        trip = [inert(cell) for cell in (route.trip, *times, breaks_of(route), measures_of(route))]
        for visit in visits:
            start = [inert(c) for c in (plan.plan_id, plan.revision, str(plan.date), route.vehicle, *_stop(visit))]
            lines = [(line.product, line.name, line.units, line.cases) for line in visit.lines] or [("", "", 0, 0)]
            rows.writerows([*start, *map(inert, line), *trip] for line in lines)
    # Without the byte-order mark, Excel reads the file in a legacy code page.
    return sheet.getvalue().encode("utf-8-sig")


def _stop(visit: Visit) -> tuple[Cell, ...]:
    retailer = visit.retailer
    place = (retailer.lat, retailer.lon) if retailer else (None, None)
    times = (visit.stop.arrival.isoformat(), visit.stop.departure.isoformat())
    window = [f"{found.opens:%H:%M}", f"{found.closes:%H:%M}"] if (found := visit.window) else ["", ""]
    return (visit.sequence, visit.stop.retailer, visit.name, visit.address, *place, *times, *window)
