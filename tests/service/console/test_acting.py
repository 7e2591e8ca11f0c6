"""What a dispatcher does to a plan."""

from playwright.sync_api import expect

from schemas.events import Overrides
from tests.end_to_end.service_process import ServiceProcess
from tests.kafka_broker import broker, topic_prefix  # noqa: F401
from tests.service.console import forms
from tests.service.console.dairy import FIRST_TRUCK, NAMES, ODD_ID, PRODUCT, SECOND_TRUCK, Dairy


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).first.click()


def publish(page, revision):
    press(page, f"Publish revision {revision}")
    expect(page.locator(".banner").first).to_contain_text(f"Revision {revision} is published")


def units_by_store(loads):
    return {store: units for load in loads.values() for store, units in load.items()}


def take_a_truck_out(dairy, page):
    page.goto(dairy.open().url())
    page.locator(".truck summary").filter(has_text=FIRST_TRUCK).click()
    press(page, "Take out")
    previewed_cost = page.locator("tr", has_text="Cost of the day").locator("td").nth(1).inner_text()
    previewed_stops = page.locator(".map .stop title").all_text_contents()
    expect(page.locator("tr", has_text="Trucks").locator("td")).to_have_text(["2", "1", "\u22121"])
    assert dairy.revisions() == [1]
    publish(page, 2)
    assert list(dairy.loads(2)) == [SECOND_TRUCK]
    assert [NAMES[id] for id in dairy.loads(2)[SECOND_TRUCK]] == previewed_stops
    assert f"{dairy.plan(2)['costs']['total']:,.0f}" == previewed_cost


def test_taking_a_truck_out_publishes_what_was_previewed_and_can_be_undone(dairy, page):
    take_a_truck_out(dairy, page)
    press(page, "Put back")
    publish(page, 3)
    assert dairy.plan(3)["overrides"]["trucks_out"] == []


def test_the_console_works_on_kafka(broker, topic_prefix, tmp_path, page):  # noqa: F811
    flags = ("--broker", broker.address, "--topic-prefix", topic_prefix, "--partitions", 1, "--solver-processes", 1)
    with ServiceProcess(tmp_path, *flags) as service:
        dairy = Dairy(service, "on-kafka")
        take_a_truck_out(dairy, page)
        page.goto(dairy.url("sheets", date=dairy.today, vehicle=SECOND_TRUCK))
        page.get_by_text("Record this stop").first.click()
        press(page, "Save")
        expect(page.locator(".record .tag")).to_have_text("Delivered")
        page.goto(dairy.url("retailer", id="full"))
        expect(page.locator(".products .sold")).to_have_count(14)
        page.goto(dairy.url("input"))
        forms.upload(page, {"bad.jsonl": b'{"type": 1}'})
        press(page, "Dismiss")
        expect(page.get_by_text("Nothing is rejected")).to_be_visible()
        page.close()


def test_several_changes_make_one_revision(dairy, page):
    before = units_by_store(dairy.open().loads())
    page.goto(dairy.url("retailer", id=ODD_ID))
    page.get_by_role("spinbutton").fill("20")
    press(page, "Preview these quantities")
    page.get_by_label("Store", exact=True).fill(NAMES["S1"])
    press(page, "Skip")
    page.get_by_label("Store", exact=True).fill("full")
    press(page, "Force a stop")
    changes = page.get_by_role("list", name="What changes").get_by_role("listitem")
    expect(changes.filter(has_text="Dropped")).to_contain_text(NAMES["S1"])
    expect(changes.filter(has_text="Added")).to_contain_text(NAMES["full"])
    expect(changes.filter(has_text=NAMES[ODD_ID])).to_contain_text(f"\u2212{before[ODD_ID] - 20}")
    publish(page, 2)
    after = units_by_store(dairy.loads(2))
    assert (after[ODD_ID], "S1" in after, "full" in after) == (20, False, True)
    page.goto(dairy.url("retailer", id="full"))
    expect(page.locator(".banner")).to_contain_text("The dispatcher forced this stop")


def test_routes_that_have_left_cannot_be_moved_and_stay_as_they_are(dairy, page):
    before = dairy.open(departure="05:00").loads()
    page.goto(dairy.url("change"))
    expect(page.locator(".trip .tag")).to_have_text(["Has left", "Has left"])
    assert page.locator(".handle").count() == 0
    press(page, "Plan from scratch")
    publish(page, 2)
    assert dairy.loads(2) == before


def test_a_refused_change_keeps_what_was_typed_and_blocks_no_other(dairy, page):
    page.goto(dairy.open().url("change"))
    page.get_by_label("Store", exact=True).fill("nowhere")
    press(page, "Skip")
    expect(page.get_by_label("Store", exact=True)).to_have_value("nowhere")
    page.get_by_label("Store", exact=True).fill("backerei sohne 店")
    press(page, "Force a stop")
    page.get_by_label("Which store").fill("007")
    page.get_by_label("Product").fill(PRODUCT)
    page.get_by_label("Units").fill("15")
    press(page, "Fix")
    expect(page.get_by_role("alert")).to_contain_text("not whole cases of 10")
    expect(page.get_by_label("Units")).to_have_value("15")
    publish(page, 2)
    assert dairy.plan(2)["overrides"] == Overrides(force=("full",)).model_dump(mode="json")


def test_instructions_are_kept_from_page_to_page_until_they_are_published(dairy, page):
    page.goto(dairy.open().url("retailer", id="full"))
    page.get_by_role("spinbutton").fill("10")
    press(page, "Force a stop")
    page.goto(dairy.url("retailer", id="full"))
    expect(page.get_by_role("spinbutton")).to_have_value("10")
    page.goto(dairy.url("retailer", id="S1"))
    expect(page.locator(".pending")).to_contain_text("2 changes are not published yet")
    dairy.service.send([dairy.event("replan", date=str(dairy.today), overrides={"skip": ["007"]})])
    dairy.plan(2)
    press(page, "Skip this store")
    expect(page.locator(".banner.warn").first).to_contain_text("Revision 2 was published meanwhile")
    page.goto(dairy.url())
    page.get_by_role("link", name="Review").click()
    publish(page, 3)
    after = units_by_store(dairy.loads(3))
    assert (after["full"], "S1" in after, "007" in after) == (10, False, False)
    page.goto(dairy.url("retailers"))
    expect(page.locator(".pending")).to_be_hidden()


def test_a_preview_that_another_dispatcher_overtook_is_not_published(dairy, page):
    page.goto(dairy.open().url("retailer", id="S1"))
    press(page, "Skip this store")
    dairy.service.send([dairy.event("replan", date=str(dairy.today))])
    dairy.plan(2)
    press(page, "Publish")
    expect(page.get_by_role("alert")).to_contain_text("The plan is at revision 2")
    assert dairy.revisions() == [1, 2]
    publish(page, 3)
    assert "S1" not in units_by_store(dairy.loads(3))


def test_the_page_says_when_the_previewed_routes_no_longer_fitted(dairy, page):
    page.goto(dairy.open().url("change"))
    press(page, "Plan again")
    dairy.service.send([dairy.report("stock_count", "S1", 60)])
    press(page, "Publish")
    expect(page.locator(".banner").first).to_contain_text("Revision 2 is not what you previewed")
    assert "S1" not in units_by_store(dairy.loads(2))


def test_publishing_twice_makes_one_revision(dairy, page):
    page.goto(dairy.open().url("change"))
    press(page, "Plan again")
    form = {"event": page.locator("[name=event]").input_value()}
    assert [dairy.service.http.post("/console/publish", data=form).status_code for _ in range(2)] == [303, 303]
    dairy.service.send([dairy.event("replan", date=str(dairy.today), note="after both")])
    assert "after both" in dairy.plan(3)["trigger"]


def test_an_open_page_says_when_a_newer_plan_is_out(dairy, page):
    page.clock.install()
    page.goto(dairy.open().url())
    dairy.service.send([dairy.event("replan", date=str(dairy.today))])
    dairy.plan(2)
    page.clock.fast_forward(20_000)
    page.get_by_role("link", name="Show it").click()
    expect(page.locator("main .heading").first).to_contain_text("revision 2")


def test_the_keyboard_alone_moves_the_map_and_locks_a_route(dairy, page):
    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.locator(selector).and_(page.locator(":focus-visible")).count():
                return
        raise AssertionError(f"Tab does not reach {selector}")

    page.goto(dairy.open().url())
    page.keyboard.press("/")
    expect(page.get_by_role("searchbox")).to_be_focused()
    tab_to(".map > svg")
    page.keyboard.press("+")
    expect(page.locator(".map > svg")).to_have_attribute("viewBox", "150 97.5 500 325")
    tab_to(".truck summary")
    page.keyboard.press("Enter")
    for button in ("Lock route", "Publish"):
        tab_to(f"button:has-text('{button}')")
        with page.expect_navigation():
            page.keyboard.press("Enter")
    assert [route["locked"] for route in dairy.plan(2)["routes"]].count(True) == 1
