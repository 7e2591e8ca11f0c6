"""Keeping the network in the browser."""

from playwright.sync_api import expect

from schemas.network import load_network, parse_network
from tests.service.console.dairy import DAY, ODD_ID, PRODUCT, PRODUCT_NAME
from tests.service.console.forms import expect_problem, fill, fits, follow, receipt, upload
from tests.service.console.test_acting import press


def network_of(dairy):
    return parse_network(dairy.service.get(f"/v1/depots/{dairy.depot}/network"))


def store(dairy, id):
    return next((one for one in network_of(dairy).retailers if one.id == id), None)


def test_a_store_is_added_changed_renamed_and_removed(dairy, page):
    page.set_viewport_size({"width": 320, "height": 640})
    page.goto(dairy.open().url("network"))
    assert fits(page)
    follow(page, "Add a store")
    fill(page, Code="S1", Position="50.1, 8.1", Delivery_windows="early", **{PRODUCT_NAME: "70"})
    press(page, "Save")
    expect_problem(page, "Delivery windows: 'early' is not like")
    assert fits(page)
    fill(page, Delivery_windows="mon-fri 5:00-9:00; sat 6:00-8:00")
    press(page, "Save")
    expect_problem(page, "There is a store 'S1' already")
    fill(page, Code="new", Agreed_minimum_in_days_of_demand="2", Agreed_minimum_in_units=f"{PRODUCT} 5")
    press(page, "Save")
    assert (len(store(dairy, "new").windows), store(dairy, "new").shelf) == (2, {PRODUCT: 70})
    assert (store(dairy, "new").minimum_days, store(dairy, "new").minimum) == (2, {PRODUCT: 5})
    follow(page, "new")
    page.get_by_text("More", exact=True).click()
    dairy.service.send([dairy.event("retailer", retailer={"id": "new", "chain": "a colleague's"})])
    fill(page, Code="newer", Agreed_minimum_in_units="", Delivery_windows="", **{PRODUCT_NAME: ""})
    press(page, "Save")
    newer = store(dairy, "newer")
    assert (newer.all_windows, newer.shelf, newer.chain) == (None, {PRODUCT: 0}, "a colleague's")
    page.goto(dairy.url("edit", kind="retailer", id=ODD_ID))
    press(page, "Remove the store")
    assert store(dairy, ODD_ID) is None
    follow(page, "See it, or withdraw it")
    press(page, "Withdraw")
    assert store(dairy, ODD_ID)


def test_trucks_holidays_and_products_change_and_the_file_has_them(dairy, page, tmp_path):
    page.goto(dairy.open().url("network", tab="trucks"))
    follow(page, "<u>van")
    fill(page, Number_of_trucks="3")
    press(page, "Save")
    follow(page, "Depot")
    fill(page, Other_holidays="2030-12-24", Public_holidays_of="Atlantis")
    press(page, "Save")
    expect_problem(page, "Public holidays of")
    fill(page, Public_holidays_of="IE")
    press(page, "Save")
    page.goto(dairy.url("input"))
    follow(page, "Change the type of truck <u>van")
    expect(page.locator(".banner")).to_contain_text("A later change keeps this one")
    page.go_back()
    upload(page, {"prices.csv": 'Product,Price,Cost\n"milk""<i>",,0\n007,2,1\n'})
    expect(receipt(page, "prices.csv")).to_contain_text("2 of them new or changed")
    page.goto(dairy.url("network"))
    with page.expect_download() as download:
        page.get_by_role("link", name="Download as a file").click()
    download.value.save_as(tmp_path / download.value.suggested_filename)
    network = load_network(tmp_path / download.value.suggested_filename)
    assert network == network_of(dairy)
    assert (network.fleet[0].count, str(network.holidays[0]), network.depot.country) == (3, "2030-12-24", "IE")
    assert [(one.price, one.cost, one.case_pack) for one in network.products] == [(9, 0, 10), (2, 1, 1)]


def test_a_count_an_order_and_promotions_are_typed_in_and_cancelled(dairy, page):
    page.goto(dairy.open().url("enter"))
    page.get_by_label("Which store?").fill("backerei sohne 店")
    press(page, "Go on")
    fill(page, **{PRODUCT_NAME: "33"})
    press(page, "Save")
    assert dairy.service.stock(dairy.depot, "full") == {PRODUCT: 33}
    page.goto(dairy.url("enter", retailer="full", type="order"))
    fill(page, Reference="PO-7", **{PRODUCT_NAME: "50"})
    press(page, "Save")
    expect(page.locator("tbody tr")).to_contain_text("PO-7")
    press(page, "Cancel it")
    expect(page.get_by_text("There are none")).to_be_visible()
    follow(page, "Promotions")
    for where in ("", "S1"):
        fill(page, Product=PRODUCT, Store=where, First_day=str(dairy.today), Last_day=str(dairy.today + 3 * DAY))
        press(page, "Add it")
    with page.expect_navigation():
        page.locator("tr", has_text="alert('name')").get_by_role("button").click()
    expect(page.locator("tbody tr")).to_contain_text("All stores")
    press(page, "Cancel it")
    expect(page.get_by_text("There are no promotions")).to_be_visible()
