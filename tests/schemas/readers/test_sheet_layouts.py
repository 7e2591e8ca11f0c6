"""Pivots, outlines, titles, tabs and calendars."""

import datetime as dt
import io

import openpyxl
import pytest

from tests.schemas.readers.feeds import answered, meaning, question, reading_of, refusal, saved, with_network, workbook

DAY = "2026-03-01"
TWO_DAYS = ["sales S1 oat 3 2026-02-28", "sales S1 oat 4"]
WEEK = "2026-02-23..2026-03-01"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"Store,SKU,2026-02-28,{DAY},2026-03-02,Total,On hand\nS1,oat,3,4,,7,20", [*TWO_DAYS, "stock S1 oat 20"]),
        (f"Store,SKU,2026-02-28,{DAY},Units sold\nS1,oat,3,4,7", TWO_DAYS),
        (f"Store,SKU,Sold 2026-02-28,Sold {DAY},Sales $ {DAY}\nS1,oat,3,4,5.6", TWO_DAYS),
        ("Sales 2026\nStore,SKU,Sat 28 Feb,Sun 1 Mar\nS1,oat,3,4", TWO_DAYS),
        (
            f"Store,SKU,Metric,2026-02-28,{DAY}\nS1,oat,Sales units,3,4\n,,Sales,4.2,5.6\n,,Stock,,20",
            [*TWO_DAYS, "stock S1 oat 20"],
        ),
        (f",,2026-02-28,,{DAY},\nStore,SKU,Sold,Stock,Sold,Stock\nS1,oat,3,,4,20", [*TWO_DAYS, "stock S1 oat 20"]),
        (f"Store,SKU,2026-02-28,,{DAY},\n,,Sold,Stock,Sold,Stock\nS1,oat,3,,4,20", [*TWO_DAYS, "stock S1 oat 20"]),
        (
            f",,,Sales,,Stock,\nDate,Store,SKU,Value,Units,Value,Units\n{DAY},S1,oat,5.6,4,28,20",
            ["sales S1 oat 4", "stock S1 oat 20"],
        ),
        (f"Date,Store,oat,rye,Total\n{DAY},S1,1,2,3", ["sales S1 oat 1", "sales S1 rye 2"]),
        (f"Date,Store,oat sold,oat stock\n{DAY},S1,4,20", ["sales S1 oat 4", "stock S1 oat 20"]),
        (f"Date,Product,S1,S2\n{DAY},oat,1,2", ["sales S1 oat 1", "sales S2 oat 2"]),
        (f"Stock on {DAY}\nProduct,S1,S2,Total\noat,1,2,3", ["stock S1 oat 1", "stock S2 oat 2"]),
        (f"Week ending,Store,SKU,Fri,Sat,Sun,Total\n{DAY},S1,oat,,3,4,7", TWO_DAYS),
        ("Week commencing 23 Feb 2026\nStore,SKU,Sat,Sun\nS1,oat,3,4", TWO_DAYS),
        ("Week starting,Day,Store,SKU,Sold\n2026-02-23,Sat,S1,oat,3\n2026-02-23,Sun,S1,oat,4", TWO_DAYS),
        (f"time,store,product,sold\n{DAY} 10:00,S1,oat,1", [f"sale S1 oat 1 {DAY} 10:00:00"]),
        (f"Date,Sales date,Store,SKU,Sold\n2026-03-05,2026-02-28,S1,oat,3\n2026-03-05,{DAY},S1,oat,4", TWO_DAYS),
        (f"Store,SKU,,2026-02-28,{DAY}\nS1,oat,Sales,3,4\nS1,oat,Stock,,20", [*TWO_DAYS, "stock S1 oat 20"]),
        (f"Date,Store,SKU,Stock,UOM\n{DAY},S1,oat,2,CS\nTotal,,,,2", ["stock S1 oat 2 case"]),
        ("Year,Month,Day,Store,SKU,Sold\n2026,2,28,S1,oat,3\n2026,3,1,S1,oat,4", TWO_DAYS),
        (f"Report date,Sale date,Store,SKU,Sold\n2026-03-05,2026-02-28,S1,oat,3\n2026-03-05,{DAY},S1,oat,4", TWO_DAYS),
        (f"Run date,Posting date,Store,SKU,Sold\n2026-03-05,2026-02-28,S1,oat,3\n2026-03-05,{DAY},S1,oat,4", TWO_DAYS),
        (f"Store,SKU,Date,Sold\nS1,oat,2026-02-28,3\n,,{DAY},4\n,oat Total,,7\nS1 Total,,,7", TWO_DAYS),
        (f"Store,SKU,Date,Sold\nS1,,,\n,oat,2026-02-28,3\n,oat,{DAY},4", TWO_DAYS),
        (f"Date,Store,SKU,Sold\n{DAY},S1,oat,4\n{DAY},S1,Subtotal,4\n{DAY},All stores,oat,4", ["sales S1 oat 4"]),
        (
            f"Date,Store,SKU,Sold\n{DAY},S1,Paste Total,4\n,,Total 0%,2",
            ["sales S1 Paste Total 4", "sales S1 Total 0% 2"],
        ),
        (
            f"Store: S1\nSKU,Date,Sold\noat,{DAY},4\nStore: S2\nSKU,Date,Sold\noat,{DAY},5",
            ["sales S1 oat 4", "sales S2 oat 5"],
        ),
        (f"Store,SKU,Sold\nDate: 2026-02-28\nS1,oat,3\nDate: {DAY}\nS1,oat,4", TWO_DAYS),
        (f"Store:,S1,Date:,{DAY}\nPrinted 2026-03-05\nSKU,Sold\noat,4", ["sales S1 oat 4"]),
        (f"Sales for store S1 on {DAY}\nSKU,Qty\noat,4", ["sales S1 oat 4"]),
        (
            "01.03.2026 List\n------\n|Material|Plant|BUn|Unrestricted|\n"
            "|-----|\n|oat |S1 |ST |  20,000 |\n|* | | |20,000|",
            ["stock S1 oat 20"],
        ),
        ("Sales 23.02.2026 - 01.03.2026\nStore,SKU,Qty\nS1,oat,28", [f"sales S1 oat 28 {WEEK}"]),
        (f"From: 2026-02-23\nTo: {DAY}\nStore,SKU,Sold\nS1,oat,28", [f"sales S1 oat 28 {WEEK}"]),
        (f"Period,Store,SKU,Sold\n2026-02-23 to {DAY},S1,oat,28", [f"sales S1 oat 28 {WEEK}"]),
        (f"Report date,Week ending,Store,SKU,Sold\n2026-03-05,{DAY},S1,oat,28", [f"sales S1 oat 28 {WEEK}"]),
        (f"Sold by week ending\nStore,SKU,{DAY}\nS1,oat,28", [f"sales S1 oat 28 {WEEK}"]),
        (f"Store,SKU,W/E {DAY}\nS1,oat,28", [f"sales S1 oat 28 {WEEK}"]),
        ("Week,Store,SKU,Sold\n2026-W09,S1,oat,28", [f"sales S1 oat 28 {WEEK}"]),
        ("Jahr;KW;Filiale;Artikel;Absatz\n2026;9;S1;oat;28", [f"sales S1 oat 28 {WEEK}"]),
        ("Store,SKU,KW 9/2026\nS1,oat,28", [f"sales S1 oat 28 {WEEK}"]),
        ("Month,Store,SKU,Sold\nFeb 2026,S1,oat,99", ["sales S1 oat 99 2026-02-01..2026-02-28"]),
    ],
)
def test_layouts(text, expected):
    assert meaning(text + "\n") == expected


def test_columns_of_codes_that_the_network_knows():
    text = f"Date,Store,77123,Footfall\n{DAY},S1,4,900\n"
    assert with_network(text) == ["sales S1 oat 4"]


@pytest.mark.parametrize(
    ("calendar", "days"),
    [
        ("iso", "2026-01-26..2026-02-01"),
        ("walmart", "2026-02-28..2026-03-06"),
        ("nrf", "2026-03-01..2026-03-07"),
        ("2026-01-04", "2026-02-01..2026-02-07"),
        ("202607=2026-03-16", "2026-03-02..2026-03-08"),
    ],
)
def test_week_numbers_need_their_calendar(calendar, days):
    for text in ("Fiscal week,Store,SKU,Sold\n202605,S1,oat,28\n", "Store,SKU,202605 POS Qty\nS1,oat,28\n"):
        assert question(text).answers[0].option == "calendar"
        assert meaning(text, calendar=calendar) == [f"sales S1 oat 28 {days}"]


def test_a_calendar_of_ones_own_is_not_carried_into_another_year():
    assert question("Week,Store,SKU,Sold\n202501,S1,oat,28\n", calendar="202607=2026-03-16")


def test_dates_a_week_apart_are_asked_about():
    text = f"Date,Store,SKU,Sold\n2026-02-22,S1,oat,30\n{DAY},S1,oat,28\n"
    assert [answered(text, answer)[1] for answer in question(text).answers] == [
        f"sales S1 oat 28 {WEEK}",
        "sales S1 oat 28 2026-03-01..2026-03-07",
        "sales S1 oat 28",
    ]
    assert len(meaning(text.replace("Sold", "Stock"))) == 2


def test_current_stock_is_not_spread_over_past_weeks():
    text = f"Week ending,Store,SKU,Current stock\n2026-02-22,S1,oat,20\n{DAY},S1,oat,20\n"
    assert meaning(text) == ["stock S1 oat 20"]


def test_a_date_or_a_store_that_is_nowhere_is_asked_for():
    text = "Printed 2026-03-05\nSKU,Sold\noat,4\n"
    assert question(text).answers[0].option == "store"
    assert question(text, store="S1").answers[0].option == "date"
    morning = dt.datetime(2026, 3, 2, 12, tzinfo=dt.UTC)
    for date in (DAY, "yesterday", "name"):
        assert meaning(text, "pos_20260301.csv", store="S1", date=date, arrived=morning) == ["sales S1 oat 4"]


def test_a_stray_blank_is_not_filled_from_above():
    text = "Store,Date,SKU,Sold\n" + "".join(
        f"{store},{DAY},p{n},1\n" for n, store in enumerate(["S1", "S1", "", "S2"])
    )
    assert [bad.reason for bad in reading_of(text).rejected] == ["retailer: is blank"]


def test_a_second_block_of_a_pivot_is_not_read_under_the_first_dates():
    text = "Store,SKU,2026-02-27,2026-02-28\nS1,oat,1,2\nStore,SKU,2026-03-01,2026-03-02\nS1,oat,3,4\n"
    assert "a table with other columns" in refusal(text)


def test_merged_labels_hold_for_their_rows():
    rows = [["Date", "Store", "SKU", "Sold"], [DAY, "S1", "oat", 4], [DAY, None, "rye", 2]]
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=rows)))
    book["Data"].merge_cells("B2:B3")
    assert meaning(saved(book)) == ["sales S1 oat 4", "sales S1 rye 2"]


def test_tabs_name_stores_or_days():
    by_store = workbook(
        S1=[["Date", "SKU", "Sold"], [DAY, "oat", 4]], Harbour=[["Date", "SKU", "Sold"], [DAY, "rye", 1]]
    )
    assert with_network(by_store) == ["sales S1 oat 4", "sales S1 rye 1"]
    by_day = workbook(**{day: [["Store", "SKU", "Sold"], ["S1", "oat", n]] for day, n in (("2026-02-28", 3), (DAY, 4))})
    assert meaning(by_day) == TWO_DAYS


def test_tabs_about_the_same_shelves():
    def tab(figure, title="Sold"):
        return [["Date", "Store", "SKU", title], [DAY, "S1", "oat", figure]]

    book = workbook(Total=tab(9), Shop=tab(7), Web=tab(2), Revenue=tab(12.6, "Sales"), Budget=tab(50))
    assert meaning(book) == ["sales S1 oat 9"]
    assert meaning(book, sheet="Web") == ["sales S1 oat 2"]
    versions = workbook(Old=tab(7), Corrected=tab(2))
    readings = [answered(versions, answer) for answer in question(versions).answers]
    assert readings == [["sales S1 oat 7"], ["sales S1 oat 2"], ["sales S1 oat 9"]]
