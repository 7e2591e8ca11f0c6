"""The banner, the exceptions, the map, the list and a store's page tell the same story."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from service.core.queries.status import GRAVITY
from service.simulation.demo.chain import RetailChain
from tests.service.console.dairy import DAY, NAMES, PRODUCT, PRODUCT_NAME
from tests.service.console.test_acting import press, publish, units_by_store

STORE_LINK = r"retailer\?[^\"]*id=(\w+)"


def compare_pages(dairy, day):
    """Returns the tone of each store that needs attention."""

    def html(page="", **query):
        return dairy.service.http.get(dairy.url(page, date=day, **query)).raise_for_status().text

    plan = html()
    on_map = dict(re.findall(rf'{STORE_LINK}[^"]*" tabindex="-1" class="\w+ (bad|warn)"', plan))
    exceptions = re.findall(r'class="concern (?:bad|warn)">(.*?)</section>', plan, re.DOTALL)
    assert set(re.findall(STORE_LINK, "".join(exceptions))) == set(on_map)
    banner = re.findall(r'class="banner (\w+)"', plan)[-1]
    assert GRAVITY[banner] <= min(map(GRAVITY.get, on_map.values()), default=GRAVITY["good"])
    rows = re.findall(rf"{STORE_LINK}(.*?)</tr>", html("retailers"), re.DOTALL)
    assert {id for id, _ in rows[: len(on_map)]} == set(on_map)
    for id, row in rows:
        own, tag = html("retailer", id=id), re.search(r'class="tag (bad|warn)">([^<]+)', row)
        tone, title, text = re.search(r'banner (\w+)".*?<h2>(.*?)</h2>(.*?)</section>', own, re.DOTALL).groups()
        assert on_map.get(id) == (tag and tag[1]) == (tone if tone in ("bad", "warn") else None)
        assert not tag or title.startswith(tag[2])
        for named in re.findall(r"scarcest product, (.*?),", text):
            assert f"<bdi>{named}</bdi>" in row
        assert all(clock in title + text for clock in re.findall(r"\d\d:\d\d", row))
    return on_map


@pytest.mark.parametrize("seed", range(3))
def test_all_pages_agree_on_generated_days(dairy, seed):
    rng, chain = np.random.default_rng(seed), RetailChain.generate(8, 2, seed, dairy.depot, solver="fallback")
    stores, milk, eve = [store.id for store in chain.network.retailers], chain.network.products[0].id, dairy.today - DAY
    silent, emptied = rng.permutation(stores)[:2]

    def evening(day):
        stock = (chain.shelves * rng.uniform(0, 0.9, (8, 1))).astype(np.int64)
        reports = [*chain.sales_reports(day, chain.demand(day)), *chain.stock_counts(day, stock)]
        return [*(report for report in reports if report["retailer"] != silent), chain.close_day(day)]

    history = [one for n in range(1, 15) for one in chain.sales_reports(eve - n * DAY, chain.demand(eve - n * DAY))]
    supply = dairy.event("supply", product=milk, date=str(dairy.today), quantity=[0, 60, 10_000][seed])
    assert not dairy.service.send([chain.network_event(), *history, supply, *evening(eve)])["rejected"]
    dairy.plan()
    dairy.service.send([dairy.event("stock_count", retailer=emptied, product=milk, date=str(dairy.today), quantity=0)])
    assert {silent, emptied} <= compare_pages(dairy, dairy.today).keys()
    dairy.service.send(evening(dairy.today))
    dairy.service.plan(dairy.depot, dairy.today + DAY)
    assert silent in compare_pages(dairy, dairy.today)


def test_a_count_after_the_plan_reaches_an_open_page_which_offers_to_plan_again(dairy, page):
    page.clock.install()
    page.goto(dairy.open().url())
    dairy.service.send([dairy.report("stock_count", "full", 0)])
    page.clock.fast_forward(20_000)
    page.get_by_role("link", name="Show it").click()
    expect(page.locator(".concern.bad")).to_contain_text(f"{NAMES['full']} {PRODUCT_NAME}, by a report since the plan")
    press(page, "Plan again")
    publish(page, 2)
    assert "full" in units_by_store(dairy.loads(2))


def test_an_earlier_day_is_a_step_away_and_its_stores_show_that_days_delivery(dairy, page):
    units = units_by_store(dairy.open().loads())["S1"]
    dairy.service.send([dairy.event("close_day", date=str(dairy.today))])
    dairy.service.plan(dairy.depot, dairy.today + DAY)
    page.goto(dairy.url())
    earlier = page.get_by_role("link", name="Earlier plan")
    place = earlier.bounding_box()
    earlier.press("Enter")
    expect(page.locator("h1")).to_contain_text("Today")
    expect(earlier).to_be_focused()
    assert earlier.bounding_box() == place
    page.locator(".map .stop").filter(has_text=NAMES["S1"]).locator("circle").last.click()
    expect(page.locator("[data-label=Planned]")).to_have_text(str(units))
    assert page.locator("main button").count() == 0
    page.go_back()
    page.get_by_label("Day of the plan").fill(str(dairy.today + DAY))
    expect(page.locator("h1")).to_contain_text("Tomorrow")


def test_a_store_shows_its_warning_and_goods_that_left_its_shelf_since_the_plan(dairy, page):
    network, close = dairy.network(), dairy.event("close_day", date=str(dairy.today - DAY))
    dairy.service.send([network, *dairy.reports(), dairy.report("stock_count", "S1", -9), close])
    units = units_by_store(dairy.loads())["S1"]
    network["network"]["retailers"][0]["shelf"].pop(PRODUCT)
    dairy.service.send([network | {"id": "without milk"}])
    page.goto(dairy.url())
    page.locator(".concern", has_text="came to negative stock").get_by_role("link", name=NAMES["S1"]).click()
    expect(page.locator(".banner.warn")).to_contain_text("negative stock")
    expect(page.locator("[data-label=Planned]")).to_have_text(str(units))
