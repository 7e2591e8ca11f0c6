"""From an empty service to a first plan, in the browser alone."""

import pytest
from playwright.sync_api import expect

from tests.end_to_end.service_process import ServiceProcess, json_lines
from tests.service.console.forms import example, expect_problem, fill, fits, follow, receipt, upload
from tests.service.console.test_acting import press

CREATE = "Create the depot"


@pytest.fixture(scope="module")
def own_service(tmp_path_factory):
    with ServiceProcess(tmp_path_factory.mktemp("first"), "--solver-processes", 2) as running:
        yield running


@pytest.fixture
def empty(own_service, page):
    page.goto(own_service.url)
    expect(page.locator("h1")).to_have_text("Welcome to milkrun")
    yield own_service
    page.close()
    for depot in own_service.get("/v1/depots"):
        own_service.send([{"type": "remove", "id": f"remove-{id(page)}-{depot}", "kind": "depot", "code": depot}])
    for rejection in own_service.get("/v1/rejected"):
        own_service.http.delete(f"/v1/rejected/{rejection['id']}")


def network_of(service, depot):
    return service.get(f"/v1/depots/{depot}/network")


def test_sheets_in_any_order_and_a_form_lead_to_routes(empty, page):
    page.set_viewport_size({"width": 320, "height": 640})
    fill(page, Name_of_the_depot="Our dairy", Position="north", Number_of_trucks="2", Capacity_of_a_truck="900")
    files = example("sales.csv", "stores.csv", "roads.csv")
    upload(page, files | {"counts.csv": example("stock.csv")["stock.csv"].replace(b"On hand", b"Qty")}, CREATE)
    expect_problem(page, "Position: 'north' is not like")
    fill(page, Position="53.33, -6.35")
    upload(page, {}, CREATE)
    expect(page.locator(".banner")).to_contain_text("Add a sheet of products")
    assert empty.get("/v1/depots") == empty.get("/v1/waiting") == []
    upload(page, {"list.csv": example("products.csv")["products.csv"].replace(b"1.90", b"dear")}, CREATE)
    expect_problem(page, "Line 3")
    upload(page, {"list.csv": example("products.csv")["products.csv"]}, CREATE)
    expect(receipt(page, "stores.csv")).to_contain_text("6 stores")
    expect(receipt(page, "sales.csv")).to_contain_text("Units sold as sold")
    expect(page.locator(".map .idle")).to_have_count(6)
    assert fits(page)
    network = network_of(empty, "dairy")
    assert (network["depot"]["name"], network["depot"]["lat"], network["fleet"][0]["count"]) == ("Our dairy", 53.33, 2)
    assert network["travel"]["km"][0][1] == 9.9
    empty.send([{"type": "network", "id": "quick", "network": network | {"planning": {"solver": "fallback"}}}])
    press(page, "Close it and plan the next day")
    expect(page.locator(".map .stop").first).to_be_visible()
    assert empty.stock("dairy", "001") and empty.plan("dairy", "2026-03-02")["routes"]


def test_a_network_file_asks_for_its_roads(empty, page):
    text = example("network.yaml")["network.yaml"].replace(b"id: dairy", b"id: filed")
    upload(
        page, {"network.yaml": text + b"planning: {solver: fallback}\n"} | example("close.jsonl", "stock.csv"), CREATE
    )
    expect(page.locator(".banner")).to_contain_text("Add roads.csv")
    roads = example("roads.csv")["roads.csv"].replace(b"dairy", b"filed")
    upload(page, example("products.csv", "sales.csv", "stores.csv") | {"roads.csv": roads}, CREATE)
    assert empty.plan("filed", "2026-03-02")["routes"]
    assert empty.get("/v1/rejected") == empty.get("/v1/waiting") == []


def test_a_store_in_the_wrong_place_is_named_and_guesses_are_told(empty, page):
    stores = example("stores.csv")["stores.csv"].replace(b"53.2941,-6.1349", b"-6.1349,53.2941")
    fill(page, Position="53.33 -6.35")
    upload(page, example("products.csv") | {"stores.csv": stores}, CREATE)
    expect(page.locator(".banner.warn")).to_contain_text("latitude and longitude may be swapped")
    expect(receipt(page, "Assumed")).to_contain_text("The fleet has 1 truck")
    press(page, "Close it and plan the next day")
    expect_problem(page, "No sales or stock have been sent")
    assert empty.plans(depot="main") == []
    page.goto(empty.url)
    follow(page, "Seafront")
    fill(page, Position="53.2941, -6.1349")
    press(page, "Save")
    expect(page.locator(".banner.warn")).to_have_count(0)


def test_events_with_a_network_need_no_form(empty, page):
    network = {"depot": {"id": "sent", "lat": 1, "lon": 1}, "products": [], "fleet": [], "retailers": []}
    upload(page, {"all.jsonl": json_lines([{"type": "network", "id": "sent", "network": network}])}, CREATE)
    expect(page.locator("h1")).to_have_text("sent has no plan yet")


def test_the_example_is_one_click(empty, page):
    press(page, "Try it with example data")
    expect(page.locator(".map .stop").first).to_be_visible(timeout=180_000)
    expect(page.locator(".map-key")).to_contain_text("No visit")
    assert not empty.plans(depot="example")[0]["unserved"]
