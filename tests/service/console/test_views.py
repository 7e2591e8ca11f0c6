"""Corners that are quicker to reach without a browser."""

import math
import random
from collections import Counter
from datetime import datetime

import pytest

from schemas.events import Overrides
from schemas.plan import BREACH_CAUSES, Breach, PlanWarning
from service.console.views import findings
from service.console.views.draft import with_change
from service.console.views.moves import Move, as_given, moved
from service.console.views.names import Names
from service.console.views.route_map import HEIGHT, PIN_RADIUS, WIDTH, draw_map
from service.console.views.search import search
from service.console.views.timeline import shared_timeline
from service.core.queries.status import Finding
from tests.schemas.writers.samples import make_network, make_plan


def places(network):
    drawn = draw_map(make_plan({}), network, {})
    return [drawn.depot, *(pin.at for pin in drawn.idle)]


def stores_at(*points):
    return [{"id": f"s{n}", "lat": lat, "lon": lon, "shelf": {}} for n, (lat, lon) in enumerate(points)]


def test_a_network_across_the_date_line_stays_in_one_piece():
    depot = {"id": "suva", "lat": -17, "lon": 179.9}
    home, west, east = places(make_network(depot=depot, retailers=stores_at((-17, 179.7), (-17, -179.9))))
    assert west[0] < home[0] == WIDTH / 2 < east[0]


def test_a_pole_or_a_single_spot_still_lies_on_the_map():
    for stores in (stores_at((90, 0)), stores_at((52, -0.25)), []):
        assert all(0 < x < WIDTH and 0 < y < HEIGHT for x, y in places(make_network(retailers=stores)))


def test_stops_on_one_spot_are_drawn_apart_and_still_cover_it():
    stores = stores_at((52.1, 0), (52.1, 0))
    plan = make_plan({"van-1": {store["id"]: {"rye": 10} for store in stores}})
    (trace,) = draw_map(plan, make_network(retailers=stores), {}).traces
    assert math.dist(*(pin.drawn_at for pin in trace.pins)) > 1.5 * PIN_RADIUS
    assert all(math.dist(pin.at, pin.drawn_at) < PIN_RADIUS for pin in trace.pins)


def test_the_timeline_skips_the_hour_that_the_clocks_skip():
    times = {"departure": "2026-03-29T01:00+01:00", "return_at": "2026-03-29T04:00+02:00"}
    route = make_plan().routes[0].model_copy(update={k: datetime.fromisoformat(v) for k, v in times.items()})
    timeline = shared_timeline(make_plan().model_copy(update={"routes": [route]}), make_network())
    assert [(tick.hour, timeline.position(tick)) for tick in timeline.ticks] == [
        (1, "0.00%"),
        (3, "50.00%"),
        (4, "100.00%"),
    ]


def test_a_change_takes_back_what_contradicts_it():
    draft = Overrides(force=("a", "b"), quantities={"a": {"rye": 10}}, lock=("van-1",))
    draft = with_change(with_change(draft, "skip", "a"), "trucks_out", "van-1")
    assert draft == Overrides(force=("b",), skip=("a",), trucks_out=("van-1",))


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("Backerei", "Bäckerei"),
        ("baeckerei", "Bäckerei"),
        ("cafe muller", "Café Müller"),
        ("O'Brien", "O\u2019Brien"),
        ("obrien", "O\u2019Brien"),
        ("Market Ivydale", "Ivydale Market"),
        ("lodz strasse", "Łódź Straße"),
    ],
)
def test_search_forgives_accents_apostrophes_and_the_order_of_words(query, name):
    assert search(make_network({"name": name}).retailers, query) == ["007"]


@pytest.mark.parametrize(
    ("message", "retailers", "shown"),
    [
        ("mill, 007 came to negative stock", ["mill", "007"], "came to negative stock"),
        ("bun at mill, rye at 007: empty", ["mill", "007"], "Rye loaf: empty"),
        ("only 10 of the 20 units of rye can go to 007", ["007"], "only 10 of the 20 units of Rye loaf can go to Süd"),
    ],
)
def test_a_warning_speaks_of_one_store_and_in_names(message, retailers, shown):
    finding = Finding("warning", "warn", warning=PlanWarning(code="any", message=message, retailers=retailers))
    assert findings.detail(finding, "007", None, Names(make_network({"name": "Süd"}))) == shown


def test_moves_keep_every_unit_and_leave_no_empty_trip():
    rng, start = random.Random(0), as_given(make_plan().routes)
    start += (start[0].model_copy(update={"vehicle": "van-2"}),)

    def units(routes):
        return sum(
            (Counter({(s.retailer, p): n for p, n in s.items.items()}) for r in routes for s in r.stops), Counter()
        )

    def any_move():
        trucks, stores = rng.choices(["van-1", "van-2", "van-3"], k=2), rng.choices(["007", "mill", "quay", None], k=2)
        places = {
            "vehicle": trucks[0],
            "trip": rng.randint(1, 2),
            "to_vehicle": trucks[1],
            "to_trip": rng.randint(1, 3),
        }
        return Move(retailer=stores[0], before=stores[1], **places)

    for _ in range(100):
        routes, _ = moved(start, [any_move() for _ in range(5)], ())
        assert units(routes) == units(start)
        assert all(len({stop.retailer for stop in route.stops}) == len(route.stops) for route in routes)
    assert moved(start, [move := Move(vehicle="van-1", trip=1, to_vehicle="van-3", to_trip=1)], ["van-1"]) == (
        start,
        [move],
    )


def test_a_breach_names_the_stores_own_product_day_and_cause():
    cause, wording = next(iter(BREACH_CAUSES.items()))
    breach = Breach(retailer="007", product="rye", date="2026-03-02", minimum=10, expected_stock=4, cause=cause)
    shown = findings.detail(Finding("warning", "warn", breaches=(breach,)), "007", None, Names(make_network()))
    assert shown == f"Rye loaf below the agreed minimum from Mon 2 Mar: {wording}"
