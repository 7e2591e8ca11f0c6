"""Uploads, and what was rejected or is held."""

import datetime as dt
import json

from playwright.sync_api import expect

from tests.end_to_end.service_process import ServiceProcess, json_lines
from tests.service.console.dairy import DAY, PRODUCT, Dairy
from tests.service.console.test_acting import press


def upload(page, name, content):
    page.get_by_label("Feed file", exact=True).set_input_files({"name": name, "mimeType": "", "buffer": content})
    page.get_by_role("button", name="Upload", exact=True).click()
    expect(page.locator(".banner")).to_contain_text(name)


def test_an_empty_service_leads_to_a_first_plan(tmp_path, page):
    with ServiceProcess(tmp_path) as service:
        dairy = Dairy(service, "first")
        page.goto(service.url)
        expect(page.locator("h1")).to_have_text("Welcome to milkrun")
        upload(page, "network.jsonl", json_lines([dairy.network(), *dairy.reports()]))
        page.get_by_role("link", name="Go to the plan").click()
        expect(page.locator(".tag.good")).to_have_count(2)
        press(page, "Close it and plan the next day")
        expect(page.locator(".banner.good")).to_contain_text("Today is fine")
        page.close()


def test_a_rejected_line_is_corrected_in_place(dairy, page):
    page.goto(dairy.open().url("input"))
    upload(page, "<i>counts.jsonl", json_lines([dairy.report("stock_count", "full", "many")]))
    expect(page.locator(".entry").first).to_contain_text("<i>counts.jsonl, line 1")
    press(page, "Retry")
    expect(page.locator(".banner")).to_contain_text("1 rejected")
    line = page.get_by_label("The rejected input")
    line.fill(json.dumps(json.loads(line.input_value()) | {"quantity": 77}))
    press(page, "Retry")
    expect(page.get_by_text("Nothing is rejected")).to_be_visible()
    assert dairy.service.stock(dairy.depot, "full") == {PRODUCT: 77}


def test_an_ambiguous_sheet_is_retried_with_its_date_order(dairy, page):
    dairy.today = dt.date(2026, 2, 2)
    page.goto(dairy.open().url("input"))
    upload(
        page, "stock.csv", f'depot;store;product;date;stock\n{dairy.depot};full;"milk""<i>";01/02/2026;66\n'.encode()
    )
    entry = page.locator(".entry", has_text="ambiguous")
    entry.get_by_text("Say how to read the file").click()
    entry.get_by_label("01/02 means").select_option("dmy")
    press(page, "Retry the whole file")
    expect(page.get_by_text("Nothing is rejected")).to_be_visible()
    assert dairy.service.stock(dairy.depot, "full") == {PRODUCT: 66}


def test_held_lines_apply_once_their_code_is_matched_or_are_discarded(dairy, page):
    unknown_store = dairy.report("stock_count", "4471", 55) | {"partner": "ACME"}
    pallets = dairy.report("stock_count", "full", 2) | {"unit": "PL"}
    unknown_item = dairy.report("sales_report", "S1", 3) | {"product": "oat"}
    dairy.open().service.send([unknown_store, pallets, unknown_item])
    page.goto(dairy.url("input"))
    for code, answers in (("4471", ["S1"]), ("PL", [PRODUCT, "40"])):
        entry = page.locator(".entry", has_text=f"'{code}'")
        for field, answer in zip(entry.locator("input:visible").all(), answers, strict=True):
            field.fill(answer)
        with page.expect_navigation():
            entry.get_by_role("button", name="Match and apply").click()
    press(page, "Discard")
    expect(page.get_by_text("Nothing is held")).to_be_visible()
    planned = next(load["S1"] for load in dairy.loads().values() if "S1" in load)
    assert dairy.service.stock(dairy.depot, "S1") == {PRODUCT: 55 + planned}
    assert dairy.service.stock(dairy.depot, "full") == {PRODUCT: 80}


def test_a_line_without_a_depot_is_matched_too(dairy, page):
    count = dairy.open().report("stock_count", "nobody's", 44)
    del count["depot"]
    dairy.service.send([count])
    page.goto(dairy.url("input"))
    page.get_by_label("Which store is it?").fill("full")
    press(page, "Match and apply")
    assert dairy.service.stock(dairy.depot, "full") == {PRODUCT: 44}


def test_damaged_forms_get_a_reason_and_change_nothing(dairy):
    dairy.open()
    change = dairy.url("change", date=dairy.today, revision=1)
    for url, body in [
        (change, b"draft=%5B"),
        (change, b'apply=["burn","S1"]'),
        (change, b"add=force&retailer=nobody"),
        (change, b'apply=["quantities","S1"]&units:"milk"=NaN'),
        (change, b"\xff"),
        (dairy.url("change", date=dairy.today - DAY, revision=1), b""),
        (dairy.url("publish"), b'event={"type":"close_day","id":"x","date":"2026-01-01"}'),
        (dairy.url("held"), b"group=7"),
        (dairy.url("held"), b'group=["retailer","",null]&drop='),
        (dairy.url("held"), b'group=["retailer","007",null]&meant=S1'),
        (dairy.url("close"), b"date=never"),
        (dairy.url("dismiss"), b"ids=x"),
        (dairy.url("upload", name="x", decimal="dot"), b"x"),
    ]:
        answer = dairy.service.http.post(url, content=body)
        assert (answer.status_code, 'role="alert"' in answer.text) == (400, True), (url, body)
    assert dairy.revisions() == [1]
