"""What a dispatcher reads."""

import csv
import io
import re

from playwright.sync_api import expect

from service.simulation.demo.chain import RetailChain
from tests.service.console.dairy import DAY, FIRST_TRUCK, NAMES, ODD_ID, PRODUCT, PRODUCT_NAME, Dairy

TABLET = {"viewport": {"width": 768, "height": 1024}, "has_touch": True}


def test_a_good_day_says_so_and_shows_the_plans_own_figures(dairy, page):
    plan = dairy.open().plan()
    page.goto(dairy.url())
    expect(page.locator(".banner.good")).to_contain_text("Today is fine")
    assert page.locator(".map .stop").count() == page.locator(".timeline .call").count() == 4
    assert page.locator(".map .idle").count() == 1
    for truck, route in zip(page.locator(".truck").all(), plan["routes"], strict=True):
        expect(truck).to_contain_text(f"{route['load'] / route['capacity']:.0%} full")
        expect(truck).to_contain_text(f"18:00 to {route['return_at'][11:16]}")
    totals = [f"{plan[costs]['total']:,.0f}" for costs in ("costs", "horizon_costs")]
    expect(page.locator("tfoot td")).to_have_text(totals)
    assert page.locator(".week li").count() == 3


def test_exceptions_come_before_the_map_with_the_gravest_first(dairy, page):
    dairy.open(silent="full", daily_supply={PRODUCT: 0})
    dairy.service.send([dairy.report("sales_report", "S9", 1), dairy.report("sales_report", "S1", "many")])
    page.goto(dairy.url())
    expect(page.locator(".banner.bad")).to_contain_text("Today needs attention")
    concerns = page.locator(".concern")
    expect(concerns.first).to_contain_text("4 stores are not served")
    expect(concerns.first).to_contain_text("the depot has none left")
    expect(concerns.filter(has_text="1 store is silent")).to_contain_text(NAMES["full"])
    expect(concerns.filter(has_text="1 line rejected, 1 line held")).to_contain_text("unknown retailer 'S9'")
    assert concerns.last.bounding_box()["y"] < min(900, page.locator(".map").bounding_box()["y"])


def test_an_old_plan_never_passes_for_todays(dairy, page):
    dairy.today -= 2 * DAY
    page.goto(dairy.open().url())
    expect(page.locator("h1")).to_contain_text("2 days ago")
    expect(page.locator(".banner")).to_contain_text("There is no plan for")


def test_a_stores_page_says_why_it_is_or_is_not_visited(dairy, page):
    page.goto(dairy.open().url())
    page.locator(".map .stop").filter(has_text=NAMES[ODD_ID]).locator("circle").click()
    expect(page.locator("h1")).to_have_text(NAMES[ODD_ID])
    expect(page.locator(".banner")).to_contain_text(f"Without a delivery, {PRODUCT_NAME} would last less than a day")
    assert page.locator(".products .sold").count() == 14
    assert page.locator(".products .band").bounding_box()["height"] > 0
    units = next(load[ODD_ID] for load in dairy.loads().values() if ODD_ID in load)
    expect(page.locator(".products rect.planned")).to_contain_text(f"{units} planned")
    page.goto(dairy.url("retailer", id="full"))
    expect(page.locator(".banner")).to_contain_text(re.compile(r"No visit.*lasts about 9\.5 days", re.DOTALL))


def test_hostile_names_stay_text_and_every_page_fits_a_tablet(dairy, new_page):
    dairy.open(silent="..")
    dairy.service.send([dairy.report("sales_report", NAMES["S1"], 1), dairy.report("sale", NAMES[ODD_ID], 1)])
    page = new_page(**TABLET)

    def check(*shown):
        page.evaluate("document.querySelectorAll('main details:not(.menu)').forEach(part => part.open = true)")
        assert all(text in page.locator("main").text_content() for text in shown)
        assert page.locator("body script, main img, em, u, [onerror], [onmouseover]").count() == 0
        assert page.locator("h1").count() == 1
        assert page.evaluate("document.documentElement.scrollWidth") <= 768
        assert all(
            button.bounding_box()["height"] >= 44 for button in page.locator(":is(button, .button):visible").all()
        )

    visited = [NAMES[id] for load in dairy.loads().values() for id in load]
    for url, shown in [
        (dairy.url(), NAMES.values()),
        (dairy.url("retailers"), NAMES.values()),
        (dairy.url("sheets", date=dairy.today), [*visited, PRODUCT_NAME]),
        (dairy.url("input"), [NAMES["S1"], "onerror=alert(1)"]),
        *((dairy.url("retailer", id=id), [name, PRODUCT_NAME]) for id, name in list(NAMES.items())[:4]),
    ]:
        page.goto(url)
        check(*shown)
    page.get_by_role("button", name="Skip this store").tap()
    page.get_by_role("button", name="Publish").wait_for()
    check(NAMES[".."])


def test_a_drivers_sheet_prints_and_downloads(dairy, page):
    loads = dairy.open().loads()
    page.goto(dairy.url())
    page.get_by_role("link", name="Drivers' sheets").click()
    expect(page.locator(".sheet")).to_have_count(2)
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) == page.locator(".leaf").count()
    page.goto(dairy.url("sheets", date=dairy.today, vehicle=FIRST_TRUCK))
    expect(page.locator(".goods b")).to_have_text([str(units) for units in loads[FIRST_TRUCK].values()])
    page.locator("main summary", has_text="Download").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    rows = csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig")))
    assert {row["retailer"]: int(row["quantity"]) for row in rows} == loads[FIRST_TRUCK]


def test_several_depots_are_listed_with_the_one_in_trouble_first(dairy, page):
    dairy.depot = "0-fine"
    dairy.open()
    Dairy(dairy.service, "1 short & <late>").open(daily_supply={PRODUCT: 0})
    page.goto(dairy.service.url)
    expect(page.locator("tbody tr").first).to_contain_text("Today needs attention")
    page.locator("tbody a").first.click()
    page.locator(".top summary").click()
    page.get_by_role("link", name="0-fine").click()
    expect(page.locator(".banner")).to_contain_text("Today is fine")


def test_a_thousand_stores_are_all_on_the_map_and_found_by_search(service, page):
    chain, day = (
        RetailChain.generate(1000, 1, depot="large", solver="none", horizon_days=1),
        Dairy(service, "").today - DAY,
    )
    service.send([chain.network_event(), *chain.sales_reports(day, chain.demand(day)), chain.close_day(day)])
    service.plan("large", day + DAY)
    page.goto(f"{service.url}/?depot=large")
    assert page.locator(".map a").count() == 1000
    page.get_by_role("link", name="Stores", exact=True).click()
    expect(page.locator("tbody tr")).to_have_count(50)
    last = chain.network.retailers[-1]
    page.get_by_role("searchbox").fill(last.id)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text(last.name)


def test_a_day_without_trucks_has_no_edi_to_download_and_says_so(dairy):
    dairy.open(daily_supply={PRODUCT: 0})
    answer = dairy.service.http.get(dairy.url("download", date=dairy.today, revision=1, format="x12-856"))
    assert answer.status_code == 404 and "There are no X12 856 ship notices" in answer.text
    assert dairy.service.http.get("/console/").headers["location"] == "/"


def test_what_does_not_exist_is_explained_on_a_page(dairy):
    dairy.open()
    for url, status, reason in [
        (dairy.url("retailer", id="<b>"), 404, "has no store &#39;&lt;b&gt;&#39;"),
        (dairy.url(depot="nowhere"), 404, "nowhere"),
        (dairy.url(date="2001-01-01"), 404, "2001-01-01"),
        (dairy.url(date="soon"), 400, "valid date"),
        (dairy.url("sheets", date=dairy.today, vehicle="bus"), 404, "has no route"),
        (dairy.url("download", date=dairy.today, revision=1, format="pdf"), 400, "should be one of"),
        (dairy.url("nowhere"), 404, "has no page"),
        (dairy.url("static/routes.py"), 404, "No such file"),
    ]:
        answer = dairy.service.http.get(url)
        assert (answer.status_code, answer.headers["content-type"][:9]) == (status, "text/html"), url
        assert reason in answer.text
