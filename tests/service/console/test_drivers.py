"""A driver's sheet on a phone and on paper, for a truck that reloads, rests and calls twice."""

import re

import pytest
from playwright.sync_api import expect

from tests.service.console.dairy import DAY, FIRST_TRUCK, NAMES, PRODUCT
from tests.service.console.test_acting import press

PHONE = {"viewport": {"width": 320, "height": 640}, "has_touch": True}
TRIPS = [{"S1": 20, "007": 30}, {"S1": 10}]


@pytest.fixture
def busy(dairy):
    """Revision 2 is `TRIPS`, on the first truck."""
    opening = dairy.network(reload_minutes=20)
    network = opening["network"]
    network["products"][0]["size"] = {"kg": 2}
    network["fleet"][0] |= {"max_trips": 2, "limits": {"kg": 200}, "break": {"after_minutes": 60, "minutes": 15}}
    network["retailers"][0]["max_visits"] = 2
    routes = [
        {"vehicle": FIRST_TRUCK, "stops": [{"retailer": id, "items": {PRODUCT: units}} for id, units in trip.items()]}
        for trip in TRIPS
    ]
    close = dairy.event("close_day", date=str(dairy.today - DAY))
    dairy.service.send([opening, *dairy.reports(), close, dairy.event("replan", date=str(dairy.today), routes=routes)])
    assert [len(route["stops"]) for route in dairy.plan(2)["routes"]] == [2, 1]
    return dairy


def test_trips_reloads_breaks_and_second_visits_show_on_every_page_of_a_phone(busy, new_page):
    page, breaks = new_page(**PHONE), sum(len(route["breaks"]) for route in busy.plan(2)["routes"])

    def visit(name="", **query):
        page.goto(busy.url(name, **query))
        page.evaluate("document.querySelectorAll('main details').forEach(part => part.open = true)")
        cut_off = """[...document.querySelectorAll('main :is(td, th, li, input, .button):not(.itinerary *)')]
            .map(part => part.getBoundingClientRect()).filter(box => box.left < 0 || box.right > 320).length"""
        assert (page.evaluate("document.documentElement.scrollWidth"), page.evaluate(cut_off)) == (320, 0), name

    visit()
    counts = [page.locator(f".truck {part}").count() for part in ("summary", ".driving", ".call", ".reload", ".break")]
    assert counts == [1, 2, 3, 1, breaks] and breaks
    expect(page.locator(".truck summary")).to_contain_text("50% full by kg")
    assert page.locator(".map .order").all_text_contents() == ["1", "2", "1"]
    visit("retailers")
    assert page.locator("tr", has_text=NAMES["S1"]).locator(".swatch").count() == 2
    visit("retailer", id="S1")
    expect(page.locator(".banner")).to_contain_text(re.compile(r"van-1 arrives at .* trip 2 arrives at"))
    assert page.locator(".plot text").first.bounding_box()["height"] >= 11
    visit("change")
    visit("sheets", date=busy.today, vehicle=FIRST_TRUCK)
    expect(page.locator(".goods b")).to_have_text(["20", "30", "10"])
    expect(page.locator(".trip-start").last).to_contain_text(
        re.compile(r"Trip 2 of 2.*Reload.*20 of 200 kg", re.DOTALL)
    )
    assert page.locator(".pause").count() == breaks
    assert page.get_by_role("link", name="Navigate").first.get_attribute("href").endswith("=50.000000,8.050000")


def test_a_drivers_records_of_two_visits_add_up_and_can_be_corrected(busy, new_page):
    page = new_page(**PHONE)
    page.goto(busy.url("sheets", date=busy.today, vehicle=FIRST_TRUCK))

    def record(stop, delivered=None, found="", button="Save"):
        row = page.locator(".record").nth(stop)
        row.locator("summary").tap()
        row.get_by_label("On the shelf before").fill(found)
        if delivered:
            row.get_by_label("Delivered").fill(delivered)
        press(page, button)

    def stock(store="S1"):
        return busy.service.stock(busy.depot, store)[PRODUCT]

    record(2, "8")
    assert stock() == 5 + 20 + 8
    record(0, "15", found="2")
    assert stock() == 2 + 15 + 8
    record(0, "18", found="3")
    assert stock() == 3 + 18 + 8
    expect(page.locator(".record").first).to_contain_text(re.compile(r"Delivered 18.*On the shelf: 3", re.DOTALL))
    record(1, button="Nothing delivered")
    assert stock("007") == 5
    page.goto(busy.url("retailer", id="007"))
    expect(page.locator(".banner")).to_contain_text("May run out")


def test_every_printed_page_is_one_that_names_its_truck_and_a_replaced_sheet_is_stamped(dairy, page):
    opening = dairy.network()
    network, names = opening["network"], [f"Wholemeal {'WIDE loaf ' * (n % 5)}{n}" for n in range(45)]
    network["products"] = [{"id": f"p{n}", "name": name, "price": 9, "case_pack": 2} for n, name in enumerate(names)]
    network["fleet"][0]["capacity"], counts = 1000, []
    for place, store in enumerate(network["retailers"]):
        store["shelf"] = {f"p{n}": 10 for n in range([45, 3, 20, 9, 30][place])}
        for product in store["shelf"]:
            shelf = {"retailer": store["id"], "product": product, "date": str(dairy.today - DAY)}
            counts += [
                dairy.event("sales_report", **shelf, quantity=5),
                dairy.event("stock_count", **shelf, quantity=0),
            ]
    dairy.service.send([opening, *counts, dairy.event("close_day", date=str(dairy.today - DAY))])
    trucks = len(dairy.plan()["routes"])
    page.goto(dairy.url("sheets", date=dairy.today))
    headers = page.locator(".leaf header").all_text_contents()
    assert len(headers) > trucks
    assert all(re.search(r"van-\d · \w+ \d+ \w+ \d{4}.*revision 1 · page \d+ of \d+", h, re.DOTALL) for h in headers)
    expect(page.locator(".stamp").first).to_be_hidden()
    dairy.service.send([dairy.event("replan", date=str(dairy.today))])
    dairy.plan(2)
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == len(headers)
    assert page.locator(".stamp:not([hidden])").count() == len(headers)
    page.get_by_role("link", name="Show it").click()
    expect(page.locator(".leaf header").first).to_contain_text("revision 2")
