"""Uploads, what was rejected or is held, closing a day, and taking any of it back."""

import datetime as dt
import io
import json

import openpyxl
from playwright.sync_api import expect

from tests.end_to_end.service_process import json_lines
from tests.service.console.dairy import DAY, PRODUCT, Dairy
from tests.service.console.forms import expect_problem, fill, fits, follow, receipt, upload
from tests.service.console.test_acting import press

MILK = '"milk""<i>"'
SETTLED = "Nothing is rejected or held"


def sheet(dairy, title, *rows):
    lines = (f"{dairy.today - DAY},{store},{MILK},{units}\n" for store, units in rows)
    return f"Date,Store,Product,{title}\n" + "".join(lines)


def full_stock(dairy):
    return dairy.service.stock(dairy.depot, "full")[PRODUCT]


def test_a_rejected_line_is_corrected_in_place(dairy, page):
    page.goto(dairy.open().url("input"))
    upload(page, {"<i>counts.jsonl": json_lines([dairy.report("stock_count", "full", "many")])})
    expect(page.get_by_role("region", name="Rejected")).to_contain_text("<i>counts.jsonl, line 1")
    press(page, "Retry")
    expect(page.locator(".receipt")).to_contain_text("1 rejected")
    line = page.get_by_label("The rejected input")
    line.fill(json.dumps(json.loads(line.input_value()) | {"quantity": 77}))
    press(page, "Retry")
    assert page.reload().status == 200
    expect(page.get_by_text(SETTLED)).to_be_visible()
    assert full_stock(dairy) == 77


def test_a_bad_row_of_a_sheet_or_a_workbook_is_mended_in_place(dairy, page):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ("Date", "Store", "Product", "On hand"),
        *((str(dairy.today - DAY), id, PRODUCT, units) for id, units in (("S1", 4), ("007", 3), ("full", "6O"))),
    ):
        book.active.append(row)
    book.save(saved)
    files = {"a.csv": sheet(dairy, "On hand", ("S1", 4), ("007", 3), ("full", "5O")), "b.xlsx": saved.getvalue()}
    page.goto(dairy.open().url("input"))
    for units, (name, content) in zip((50, 60), files.items(), strict=True):
        upload(page, {name: content})
        fill(page, On_hand=str(units))
        press(page, "Mend the row")
        expect(page.get_by_text(SETTLED)).to_be_visible()
        assert full_stock(dairy) == units


def test_a_question_is_answered_once_and_the_receipt_says_what_changed(dairy, page):
    page.goto(dairy.open().url("input"))
    upload(page, {"monday.csv": sheet(dairy, "Qty", ("full", 66))})
    assert full_stock(dairy) == 190
    page.get_by_role("radio", name="stock").check()
    page.get_by_label("Read every file with this header so").check()
    press(page, "Read it so")
    expect(receipt(page, "monday.csv")).to_contain_text("Qty as stock")
    expect(receipt(page, "monday.csv")).to_contain_text("190 becomes 66")
    upload(page, {"again.csv": sheet(dairy, "Qty", ("full", 67))})
    assert full_stock(dairy) == 67


def test_an_ambiguous_sheet_is_retried_with_its_date_order(dairy, page):
    dairy.today = dt.date(2026, 2, 2)
    page.goto(dairy.open().url("input"))
    upload(page, {"stock.csv": f"store;product;date;stock\nfull;{MILK};01/02/2026;66\n"})
    page.get_by_text("Say how to read the files").first.click()
    page.get_by_label("01/02 means").first.select_option("dmy")
    press(page, "Read it so")
    expect(page.get_by_text(SETTLED)).to_be_visible()
    assert full_stock(dairy) == 66


def test_a_figure_leads_to_its_file_which_is_withdrawn_at_its_own_depot(dairy, page):
    twin = Dairy(dairy.service, f"{dairy.depot}-twin").open()
    page.set_viewport_size({"width": 320, "height": 640})
    page.goto(dairy.open().url("input"))
    upload(page, {"wrong.csv": sheet(dairy, "On hand", ("full", 19))})
    assert (full_stock(dairy), full_stock(twin), fits(page)) == (19, 190, True)
    page.goto(dairy.url("sources", retailer="full", product=PRODUCT))
    assert fits(page)
    follow(page, "wrong.csv")
    expect(page.locator("td.number")).to_have_text(["190", "19"])
    assert fits(page)
    press(page, "Withdraw")
    expect(page.locator(".banner")).to_contain_text("Withdrawn")
    assert full_stock(dairy) == 190
    follow(page, "History")
    expect(page.locator(".entry", has=page.locator(".tag"))).to_contain_text("wrong.csv")
    page.goto(dairy.service.url)
    assert fits(page)


def test_a_match_shows_what_it_applies_and_can_be_undone(dairy, page):
    page.goto(dairy.open().url("input"))
    upload(page, {"typo.csv": sheet(dairy, "On hand", ("fu11", 140), ("nobody", 1))})
    entry = page.locator("form", has_text="'fu11'")
    for typed in ("ful", "full"):
        entry.get_by_label("Which store is it?").fill(typed)
        with page.expect_navigation():
            entry.get_by_role("button", name="Match…").click()
        if typed == "ful":
            expect(entry.get_by_label("Which store is it?")).to_have_value("ful")
    expect(page.locator("td.number")).to_have_text(["190", "140"])
    assert full_stock(dairy) == 190
    press(page, "Match and apply")
    assert full_stock(dairy) == 140
    press(page, "Withdraw")
    assert full_stock(dairy) == 190


def test_units_and_lines_without_a_depot_are_matched_or_discarded(dairy, page):
    homeless = dairy.report("stock_count", "nobody's", 44) | {"depot": None}
    dairy.open().service.send([dairy.report("stock_count", "full", 2) | {"unit": "PL"}])
    page.goto(dairy.url("input"))
    page.get_by_label("Which product is it?").fill(PRODUCT)
    page.get_by_label("Our units in one of theirs").fill("40")
    for button in ("Match…", "Match and apply"):
        press(page, button)
    assert full_stock(dairy) == 80
    for number, buttons in enumerate((["Discard"], ["Match…", "Match and apply"])):
        dairy.service.send([homeless | {"id": f"{dairy.depot}-{number}"}])
        page.goto(dairy.url("input"))
        page.get_by_label("Which store is it?").fill("full")
        for button in buttons:
            press(page, button)
        assert (dairy.service.get("/v1/waiting"), full_stock(dairy)) == ([], (80, 44)[number])


def test_closing_a_doubtful_day_asks_first_and_can_be_undone(dairy, page):
    page.goto(dairy.open().url("input"))
    page.get_by_label("Last day reported").fill(str(dairy.today + 40 * DAY))
    press(page, "Close it and plan the next day")
    expect_problem(page, "It skips 40 days")
    assert dairy.revisions() == [1]
    press(page, "Close it anyway")
    dairy.service.plan(dairy.depot, dairy.today + 41 * DAY)
    page.goto(dairy.url("input"))
    press(page, "Reopen it")
    dairy.service.send([dairy.report("sales_report", "S1", 20, days_ago=0)])
    press(page, "Close it and plan the next day")
    expect_problem(page, "Only 1 store has reported for that day; usually 5 do")
    press(page, "Close it anyway")
    assert dairy.service.plan(dairy.depot, dairy.today + DAY)


def test_damaged_forms_get_a_reason_and_change_nothing(dairy):
    dairy.open()
    change = dairy.url("change", date=dairy.today, revision=1)
    for url, body in [
        (change, b"draft=%5B"),
        (change, b'apply=["burn","S1"]'),
        (change, b"add=force&retailer=nobody"),
        (change, b'store="S1"&apply=["quantities","S1"]&units:"milk"=NaN'),
        (change, b"\xff"),
        (dairy.url("publish"), b'event={"type":"close_day","id":"x","date":"2026-01-01"}'),
        (dairy.url("held"), b"group=7"),
        (dairy.url("upload", name="x", size=9), b"x"),
        (dairy.url("edit", kind="retailer"), b"was=7"),
        (dairy.url("edit", kind="trucks"), b"id=van&count=1.5&capacity=1"),
        (dairy.url("enter", retailer="S1", type="delivery"), b'date=2020-01-01&units:"milk"=-1'),
        (dairy.url("orders"), b"cancel=7"),
        (dairy.url("promotions"), b'cancel=[null,"oat","2026-01-01","2026-01-02"]'),
        (dairy.url("close"), b"date=never"),
        (dairy.url("dismiss"), b"ids=x"),
        (dairy.url("upload", name="x", decimal="dot"), b"x"),
    ]:
        answer = dairy.service.http.post(url, content=body)
        assert (answer.status_code, 'role="alert"' in answer.text) == (400, True), (url, body)
    assert dairy.service.http.post(dairy.url("change", date=dairy.today - DAY, revision=1)).status_code == 409
    assert dairy.revisions() == [1]
