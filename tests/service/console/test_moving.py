"""Moving stops and routes by hand."""

from playwright.sync_api import expect

from tests.service.console.dairy import DAY, FIRST_TRUCK, NAMES, SECOND_TRUCK
from tests.service.console.test_acting import publish

SPARE = "<u>van-3"


def trip(page, vehicle):
    return page.locator(f".trip[data-vehicle='{vehicle}']")


def open_with_a_spare(dairy, page):
    opening = dairy.network()
    opening["network"]["fleet"][0]["count"] = 3
    dairy.service.send([opening, *dairy.reports(), dairy.event("close_day", date=str(dairy.today - DAY))])
    loads = dairy.loads()
    page.goto(dairy.url("change"))
    return loads


def test_a_dragged_route_and_a_stop_moved_by_keyboard_are_published_at_the_previewed_cost(dairy, page):
    before = open_with_a_spare(dairy, page)
    first, second = before[SECOND_TRUCK]
    trip(page, FIRST_TRUCK).locator(".lead-in").drag_to(trip(page, SPARE))
    expect(page.locator(".effect")).to_contain_text("2 stores are affected")
    handle = page.get_by_role("button", name=f"Move {NAMES[first]}")
    handle.press("ArrowDown")
    expect(trip(page, SECOND_TRUCK).locator("li bdi")).to_have_text([NAMES[second], NAMES[first]])
    expect(handle).to_be_focused()
    page.reload()
    cost = page.locator("tr", has_text="Cost with the outlook").locator("td").nth(1).inner_text()
    publish(page, 2)
    after = dairy.loads(2)
    assert after == {SECOND_TRUCK: before[SECOND_TRUCK], SPARE: before[FIRST_TRUCK]}
    assert list(after[SECOND_TRUCK]) == [second, first]
    assert f"{dairy.plan(2)['horizon_costs']['total']:,.0f}" == cost


def test_a_move_that_breaks_a_rule_says_which_and_the_next_move_may_mend_it(dairy, page):
    store = next(iter(open_with_a_spare(dairy, page)[FIRST_TRUCK]))
    page.locator(".board li li", has_text=NAMES[store]).drag_to(trip(page, SECOND_TRUCK).locator(".lead-in"))
    expect(page.locator(".effect .bad")).to_contain_text(SECOND_TRUCK)
    expect(trip(page, SECOND_TRUCK).locator("li")).to_have_count(3)
    assert page.get_by_role("button", name="Publish").count() == 0
    page.get_by_role("button", name=f"Move {NAMES[store]}").press("Enter")
    page.locator("dialog [name=trip]").select_option(label=f"{SPARE}, spare")
    page.get_by_role("button", name="Move", exact=True).press("Enter")
    publish(page, 2)
    assert list(dairy.loads(2)[SPARE]) == [store]
