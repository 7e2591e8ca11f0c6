"""A plan drawn from coordinates alone, in Web Mercator so that tiles fit beneath it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations

from schemas.network import Depot, Network, Retailer
from schemas.plan import Plan

WIDTH, HEIGHT = 800, 520
MARGIN_X, MARGIN_Y = 70, 44
EQUATOR_KM = 40_075
SMALLEST_SPAN = 1 / EQUATOR_KM
MERCATOR_LIMIT = 85.0
MOST_NUMBERED, MOST_ALL_LABELLED = 120, 20
LONGEST_LABEL, LETTER_WIDTH, LINE_HEIGHT, LABEL_GAP = 26, 5.8, 13, 14
PIN_RADIUS, DOT_RADIUS = 10, 4
MOST_NUDGE, SPREADING_ROUNDS = 8, 4

Point = tuple[float, float]
Box = tuple[float, float, float, float]


@dataclass
class Pin:
    retailer: Retailer
    at: Point
    tone: str
    order: int = 0  # in its trip
    trip: int = 1
    label: str = ""
    label_at: Point = (0, 0)
    label_anchor: str = "start"
    nudge: Point = (0, 0)  # in pixels at any zoom

    @property
    def drawn_at(self) -> Point:
        return self.at[0] + self.nudge[0], self.at[1] + self.nudge[1]


@dataclass(frozen=True)
class Trace:
    vehicle: str
    trip: int
    pins: list[Pin]


@dataclass(frozen=True)
class Projection:
    """`world` is the length of the equator in the map's units; `left` and `top` place the map on that world."""

    depot: Depot
    world: float
    left: float
    top: float

    def place(self, site: Depot | Retailer) -> Point:
        return self.at(site.lat, site.lon)

    def at(self, lat: float, lon: float) -> Point:
        x, y = _mercator(lat, lon, self.depot)
        return round(x * self.world - self.left, 2), round(y * self.world - self.top, 2)

    @property
    def km_per_unit(self) -> float:
        return EQUATOR_KM * math.cos(math.radians(min(abs(self.depot.lat), MERCATOR_LIMIT))) / self.world


@dataclass(frozen=True)
class RouteMap:
    projection: Projection
    depot: Point
    traces: list[Trace]
    idle: list[Pin]
    dense: bool
    tones: set[str]
    size: Point = (WIDTH, HEIGHT)

    @property
    def extent(self) -> Point:
        """Width and height of the box around all places."""
        places = [self.depot, *(pin.at for trace in self.traces for pin in trace.pins), *(pin.at for pin in self.idle)]
        xs, ys = zip(*places, strict=True)
        return round(max(xs) - min(xs)), round(max(ys) - min(ys))


def draw_map(plan: Plan | None, network: Network, tones: Mapping[str, str]) -> RouteMap:
    """`tones` rings the retailers that need attention."""
    projection = fit(network)
    pins = {r.id: Pin(r, projection.place(r), tones.get(r.id, "")) for r in network.retailers}
    traces = []
    for route in plan.routes if plan else ():
        known = ((order, stop.retailer) for order, stop in enumerate(route.stops, 1) if stop.retailer in pins)
        visits = [replace(pins[id], order=order, trip=route.trip) for order, id in known]
        traces.append(Trace(route.vehicle, route.trip, visits))
    stops = [pin for trace in traces for pin in trace.pins]
    visited, depot = {pin.retailer.id for pin in stops}, projection.place(network.depot)
    idle = sorted((pin for id, pin in pins.items() if id not in visited), key=lambda pin: bool(pin.tone))
    if len(pins) <= MOST_NUMBERED:
        _spread([*stops, *(pin for pin in idle if pin.tone)])
        _place_labels([*stops, *idle], depot)
    return RouteMap(projection, depot, traces, idle, len(pins) > MOST_NUMBERED, set(tones.values()))


def _mercator(lat: float, lon: float, depot: Depot) -> Point:
    # Measured from the depot, so that a network across the date line stays in one piece.
    longitude = depot.lon + (lon - depot.lon + 180) % 360 - 180
    latitude = math.radians(max(-MERCATOR_LIMIT, min(MERCATOR_LIMIT, lat)))
    return longitude / 360 + 0.5, 0.5 - math.asinh(math.tan(latitude)) / math.tau


def fit(network: Network) -> Projection:
    sites: list[Depot | Retailer] = [network.depot, *network.retailers]
    xs, ys = zip(*(_mercator(site.lat, site.lon, network.depot) for site in sites), strict=True)
    world = min(
        (WIDTH - 2 * MARGIN_X) / max(max(xs) - min(xs), SMALLEST_SPAN),
        (HEIGHT - 2 * MARGIN_Y) / max(max(ys) - min(ys), SMALLEST_SPAN),
    )
    left, top = ((min(xs) + max(xs)) * world - WIDTH) / 2, ((min(ys) + max(ys)) * world - HEIGHT) / 2
    return Projection(network.depot, world, left, top + 8)


def _spread(pins: list[Pin]) -> None:
    """Push overlapping pins apart so that their numbers show. Each still covers its true place."""
    close = [(a, b) for a, b in combinations(pins, 2) if math.dist(a.at, b.at) < 2 * (PIN_RADIUS + MOST_NUDGE)]
    for a, b in close * SPREADING_ROUNDS:
        (ax, ay), (bx, by) = a.drawn_at, b.drawn_at
        if (overlap := 2 * PIN_RADIUS - 2 - math.hypot(bx - ax, by - ay)) > 0:
            angle = math.atan2(by - ay, bx - ax)
            for pin, step in ((a, -overlap / 2), (b, overlap / 2)):
                dx, dy = pin.nudge[0] + step * math.cos(angle), pin.nudge[1] + step * math.sin(angle)
                scale = MOST_NUDGE / max(math.hypot(dx, dy), MOST_NUDGE)
                pin.nudge = round(dx * scale, 1), round(dy * scale, 1)


def _place_labels(pins: list[Pin], depot: Point) -> None:
    """The pins that matter most choose first; a label that finds no free side is left out."""
    discs = [(pin.drawn_at, PIN_RADIUS if pin.order or pin.tone else DOT_RADIUS) for pin in pins]
    discs.append((depot, PIN_RADIUS + 3))
    taken: list[Box] = [(x - radius, y - radius, x + radius, y + radius) for (x, y), radius in discs]
    wanted = [pin for pin in pins if pin.tone or pin.order or len(pins) <= MOST_ALL_LABELLED]
    labelled = set()
    for pin in sorted(wanted, key=lambda pin: (not pin.tone, not pin.order)):
        if pin.retailer.id in labelled:
            continue
        name = pin.retailer.name or pin.retailer.id
        label = name if len(name) <= LONGEST_LABEL else f"{name[: LONGEST_LABEL - 1]}…"
        outward = pin.at[0] >= depot[0]
        for anchor, offset, box in _label_places(pin.drawn_at, len(label) * LETTER_WIDTH, outward):
            if box[0] >= 0 and box[2] <= WIDTH and not any(_overlap(box, other) for other in taken):
                pin.label, pin.label_anchor, pin.label_at = label, anchor, offset
                taken.append(box)
                labelled.add(pin.retailer.id)
                break


def _label_places(at: Point, width: float, outward: bool) -> list[tuple[str, Point, Box]]:
    def place(anchor: str, dx: float, dy: float, behind: float) -> tuple[str, Point, Box]:
        left, middle = at[0] + dx - behind, at[1] + dy
        return anchor, (dx, dy + 4), (left, middle - LINE_HEIGHT / 2, left + width, middle + LINE_HEIGHT / 2)

    sides = [place("start", LABEL_GAP, 0, 0), place("end", -LABEL_GAP, 0, width)]
    rise = LABEL_GAP + LINE_HEIGHT / 2 - 2
    return [*(sides if outward else sides[::-1]), *(place("middle", 0, dy, width / 2) for dy in (-rise, rise))]


def _overlap(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
