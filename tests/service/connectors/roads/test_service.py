"""A service with a real OSRM, which may be down."""

import json
import math
import time
import uuid
from contextlib import ExitStack
from itertools import pairwise, permutations

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from service.connectors.roads import keeper, survey
from service.console.views.route_map import fit
from service.core.planning.roads import matrix_rows, road_matrices
from service.runtime.kafka.local_broker import free_port
from service.serving import Service
from service.settings import Settings
from tests import routers
from tests.prerequisites import require_program
from tests.service.connectors.roads.helsinki import driven, network, store
from tests.service.console.conftest import QUIET

pytestmark = pytest.mark.slow


def eventually(find):
    deadline = time.monotonic() + 60
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


class Depot:
    def __init__(self, service, client):
        self.runtime, self.client = service.runtime, client

    def send(self, kind, /, **fields):
        receipt = self.runtime.submit(json.dumps({"type": kind, "id": uuid.uuid4().hex} | fields).encode(), "test")
        assert receipt.rejected == []

    def roads(self):
        """Km and minutes by pair of ids, once none is estimated."""
        found = eventually(lambda: (matrix_rows(now := self.runtime.network("depot")) >= 0).all() and now)
        (km, minutes), ids = road_matrices(found), [place.id for place in found.places]
        return {(a, b): (km[i, j], minutes[i, j]) for i, a in enumerate(ids) for j, b in enumerate(ids)}

    def plan(self, day):
        for retailer in self.runtime.network("depot").retailers:
            line = {"retailer": retailer.id, "product": "milk", "date": f"2024-03-{day:02}"}
            self.send("sales_report", quantity=20, **line)
            self.send("stock_count", quantity=0, **line)
        self.send("close_day", date=f"2024-03-{day:02}")
        eventually(lambda: any(planned.day == day + 1 for planned in self.runtime.plan_days("depot")))
        return self.runtime.plan("depot")

    def line(self, *stops):
        return self.client.get("/console/road", params={"depot": "depot", "via": json.dumps(stops)})


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Starts the service anew, on the same data."""
    monkeypatch.setattr(survey, "PAUSES_S", ())
    monkeypatch.setattr(keeper, "TICK_S", 0.05)
    monkeypatch.setattr(keeper, "RETRY_S", 0.5)
    with ExitStack() as stack:

        def start(document, **settings):
            stack.close()
            (path := tmp_path / "network.json").write_text(json.dumps(document))
            given = Settings(data_dir=tmp_path / "data", port=0, network=[path], solver_processes=1, **settings)
            service = stack.enter_context(Service(given))
            service.wait_until_ready()
            return Depot(service, stack.enter_context(httpx.Client(base_url=service.url, timeout=60)))

        yield start


def warnings(plan):
    return {warning.code: warning for warning in plan.warnings}


def near(osrm, start, end):
    return pytest.approx(driven(osrm, start, end), abs=0.01)


def test_planning_goes_on_while_the_router_is_down_and_says_so(serve, osrm_command):
    port = free_port()
    depot = serve(network("A", "B"), osrm=f"http://127.0.0.1:{port}")
    plan = depot.plan(4)
    assert set(plan.deliveries()) == {"A", "B"}
    assert warnings(plan)["estimated_roads"].message.startswith("all km and times are estimated")
    assert "does not answer" in depot.line("A").json()["trouble"]

    with routers.running(osrm_command, port) as osrm:
        roads = depot.roads()
        assert roads["A", "B"] == near(osrm, "A", "B") and roads["B", "A"] == near(osrm, "B", "A")
    depot.send("retailer", retailer=store("C"))
    plan = depot.plan(5)
    assert set(plan.deliveries()) == {"A", "B", "C"}
    assert "km and times to C are estimated" in warnings(plan)["estimated_roads"].message

    with routers.running(osrm_command, port):
        depot.send("retailer", retailer=store("Munich"))
        roads = depot.roads()
    plan = depot.plan(6)
    assert "estimated_roads" not in warnings(plan) and warnings(plan)["off_road"].retailers == ["Munich"]
    [route] = plan.routes
    path = ["depot", *(stop.retailer for stop in route.stops), "depot"]
    assert route.distance_km == pytest.approx(sum(roads[leg][0] for leg in pairwise(path)), abs=0.1)
    assert serve(network("A", "B")).roads() == roads


def test_a_new_or_moved_store_gets_its_row_and_a_files_rows_stay(serve, osrm):
    def with_file(km):
        matrix = [[0, km], [km, 0]]
        return network("A", travel={"ids": ["depot", "A"], "km": matrix, "minutes": matrix})

    depot = serve(with_file(7), osrm=osrm)
    for name in ("B", "C", "D", "one-way"):
        depot.send("retailer", retailer=store(name))
    roads = depot.roads()
    assert roads["depot", "A"] == (7, 7) and roads["one-way", "depot"][0] == float("inf")
    assert all(roads[pair] == near(osrm, *pair) for pair in permutations("ABCD", 2))

    depot.send("remove", kind="retailer", code="D")
    depot.send("rename", kind="retailer", code="C", to="Z")
    depot.send("retailer", retailer=store("B", at="D"))
    roads = depot.roads()
    assert roads["B", "Z"] == near(osrm, "D", "C") and roads["A", "B"] == near(osrm, "A", "D")

    roads = serve(with_file(9), osrm=osrm).roads()
    assert roads["depot", "A"] == (9, 9) and roads["Z", "B"] == near(osrm, "C", "D")


@pytest.mark.parametrize("router", ["osrm", "valhalla"])
def test_the_map_gets_a_line_as_long_as_the_roads(serve, router, osrm, valhalla):
    depot = serve(network("A", "B", "C", "D"), **{router: {"osrm": osrm, "valhalla": valhalla}[router]})
    roads, stops = depot.roads(), ("A", "D", "B", "C")
    numbers = [float(number) for number in depot.line(*stops).json()["out"].removeprefix("M").split()]
    drawn = sum(math.dist(*step) for step in pairwise(zip(numbers[::2], numbers[1::2], strict=True)))
    km = drawn * fit(depot.runtime.network("depot")).km_per_unit
    # The line also leads from the road to each door and back.
    assert 0 <= km - sum(roads[leg][0] for leg in pairwise(("depot", *stops))) < 0.4
    assert depot.line("gone").status_code == 404 and depot.line().status_code == 400


def test_the_drawn_map_follows_the_roads_or_says_why_not(serve, osrm_command):
    chromium, port = require_program("chromium", "chromium-browser", "google-chrome"), free_port()
    depot = serve(network("A", "B", "C", "D"), osrm=f"http://127.0.0.1:{port}")
    depot.plan(4)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        page.goto(str(depot.client.base_url))
        expect(page.locator(".map-roads")).to_contain_text("Straight lines", timeout=60_000)
        expect(page.locator("main")).to_contain_text("estimated from straight lines")
        assert len(page.locator(".leg.home").get_attribute("d").split()) == 4
        with routers.running(osrm_command, port):
            page.reload()
            expect(page.locator(".map-roads")).to_be_visible(timeout=60_000)
            expect(page.locator(".map-roads")).to_contain_text("OpenStreetMap")
            assert len(page.locator(".leg.home").get_attribute("d").split()) > 20
