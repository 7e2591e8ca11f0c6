import datetime as dt
import io
import zipfile

import openpyxl
import pytest

from schemas.errors import InputError
from schemas.tables import workbooks
from schemas.tables.table import Column, read_table
from tests.schemas.readers.feeds import figures, meaning, reading_of, refusal, saved, workbook

HEADER = "date,retailer,product,quantity\n"
CLEAN = HEADER + "2026-02-03,007,Müsli,1250\n2026-02-17,Café Süd,101,2.5\n"
GERMAN = "Datum;Filiale;Artikel-Nr.;Menge\r\n03.02.26;007;Müsli;1.250\r\n17.02.26;Café Süd;101;2,5\r\n"
ROWS = [HEADER.strip().split(","), [dt.date(2026, 2, 3), "007", "Müsli", 1250], ["17 Feb 2026", "Café Süd", 101, 2.5]]


def test_a_plain_sheet_is_sales():
    assert meaning(CLEAN) == ["sales 007 Müsli 1250 2026-02-03", "sales Café Süd 101 2.5 2026-02-17"]


@pytest.mark.parametrize(
    "variant",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " , ")),
        GERMAN,
        "sep=;\r\n" + GERMAN,
        CLEAN.replace("\n", "\r"),
        CLEAN.rstrip(),
        "Weekly report, north\n\n" + CLEAN.replace("\n", ",,\n,,,\n") + "Total,,,1252.5\nPrinted by the till\n",
        CLEAN.replace("1250\n", "1250\n" + HEADER + "-----\n"),
        CLEAN.replace(HEADER, "DATE,Store No.,Item_ID,Qty (units)\n,,,pieces\n"),
        CLEAN.replace("2026-02-03", "2/3/2026").replace("2026-02-17", "2/17/2026 12:00 AM"),
        CLEAN.replace("2026-02-03", '"Tuesday, February 3rd, 2026"').replace("2026-02-17", "46070"),
        CLEAN.replace("2026-02-03", "20260203").replace("2026-02-17", "17-Feb-26"),
        CLEAN.replace("1250", '"1,250"').replace("007", '="007"').replace(",101,", ",101.0,"),
        CLEAN.replace("1250", "1\xa0250").replace("ü", "u\u0308").replace("é ", "é\xa0"),
        workbook(Report=ROWS),
        workbook(Cover=[["Made for the dairy"]], Data=[["February"], [], *([None, *row] for row in ROWS)]),
    ],
)
def test_saved_another_way_it_gives_the_very_same_events(variant):
    reading = reading_of(variant)
    assert (reading.events, reading.rejected) == (reading_of(CLEAN).events, [])


@pytest.mark.parametrize(
    ("row", "named", "option", "expected"),
    [
        (b"01/03/2026,S1,A,5", "2026-01-03 or 2026-03-01", {"date_order": "dmy"}, "sales S1 A 5"),
        (b"26-03-01,S1,A,5", "2001-03-26 or 2026-03-01", {"date_order": "ymd"}, "sales S1 A 5"),
        (b"2026-03-01,S1,A,1.250", "1.25 or 1250", {"decimal": "comma"}, "sales S1 A 1250"),
        ("2026-03-01,Север,A,5".encode("cp1251"), "not UTF-8", {"encoding": "cp1251"}, "sales Север A 5"),
    ],
)
def test_an_ambiguity_is_named_and_an_option_settles_it(row, named, option, expected):
    data = HEADER.encode() + row + b"\n"
    assert refusal(data).startswith("line 2:")
    assert named in refusal(data)
    assert meaning(data, **option) == [expected]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("StockMonday.csv", HEADER + "2026-03-01,S1,A,5", ["stock S1 A 5"]),
        ("stock/sales.csv", HEADER + "2026-03-01,S1,A,5", ["sales S1 A 5"]),
        ("x", "Inventory at closing\n" + HEADER + "2026-03-01,S1,A,5", ["stock S1 A 5"]),
        ("x", "day,store,sku,sold,returns,on hand\n2026-03-01,S1,A,5,1,9", ["sales S1 A 4", "stock S1 A 9"]),
        ("x", "date,store,item,sales (EUR),cases,type\n2026-03-01,S1,A,99.5,2,rye", ["sales S1 A 2 case"]),
        ("x", "date,store,item,received,unit\n2026-03-01,S1,A,2,CA", ["delivery S1 A 2 case"]),
        ("x", "week ending,store,ean,units\n2026-03-01,S1,A,70", ["sales S1 A 70 2026-02-23..2026-03-01"]),
        ("x", "store,item,2026-02-28,2026-03-01,Total\nS1,A,,4,4", ["sales S1 A 4"]),
        ("x", HEADER + "2026-03-01 09:00,S1,A,2\n2026-03-01 10:00,S1,A,(1)", ["sales S1 A 1"]),
        ("x", "date,time,store,item,stock\n2026-03-01,9:30,S1,A,2", ["stock S1 A 2 2026-03-01 09:30:00"]),
        ("x", "type,date,store,item,qty\nsale,2026-03-01,S1,A,3\nreturn,2026-03-01,S1,A,1", ["sales S1 A 2"]),
        ("x", "Transaction Date,Store,Store Nbr,Product,SKU,POS Qty\n2026-03-01,Quay,S1,Rye,A,2", ["sales S1 A 2"]),
        ("x", "Date;Code magasin;Code article;Quantité vendue\n2026-03-01;S1;A;2", ["sales S1 A 2"]),
        ("x", f"{HEADER}2026-03-01,S1,A,1\n{HEADER.upper()}2026-03-01,S2,A,2", ["sales S1 A 1", "sales S2 A 2"]),
        ("x", HEADER + "2026-03-01,S1,A,\n2026-03-01,Total,B,0", ["sales Total B 0"]),
    ],
)
def test_layouts(name, text, expected):
    assert meaning(text, name) == expected


def test_a_name_that_leaves_the_kind_open_is_not_guessed_at():
    assert "leaves open" in refusal(CLEAN, "sales_and_stock.csv")
    assert meaning(CLEAN, "sales_and_stock.csv", kind="stock")[0].startswith("stock")


def test_till_lines_keep_their_ids_in_exports_that_overlap():
    header, first = "timestamp,store,item,qty\n", "2026-03-01 09:00,S1,A,1\n" * 2
    earlier, later = reading_of(header + first), reading_of(header + "2026-03-01 08:00,S1,A,1\n" + first)
    assert later.events[1:] == earlier.events
    assert len({event.id for event in later.events}) == 3


def test_events_by_type_keep_their_own_ids():
    reading = reading_of("type,id,product,date,quantity\nsupply,e1,A,2026-03-01,9\nclose_day,e2,,2026-03-01,\n")
    assert [(event.type, event.id) for event in reading.events] == [("supply", "e1"), ("close_day", "e2")]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2026-03-01,S1,B,about 5", "quantity: 'about 5' is not a number"),
        ("2026-03-01,S1,B,1e300", "is not a number"),
        ("2026-03-01,S1,B,2000000000", "quantity: should be a number from"),
        (f"2026-03-01,S1,{'B' * 201},1", "product: String should have at most 200"),
        ("2026-02-30,S1,B,5", "date: '2026-02-30' is not a date"),
        ("2026-03-01,,B,5", "retailer: is blank"),
        ("2026-03-01,S1,5.39E+12,5", "the spreadsheet rounded this code"),
        ("2026-03-01,S1,B,2,5", "has 5 cells but the header has 4"),
    ],
)
def test_a_bad_row_is_rejected_alone(row, cause):
    reading = reading_of(f"{HEADER}2026-03-01,S1,A,1\n\n{row}\n")
    assert figures(reading) == ["sales S1 A 1"]
    assert [bad.line for bad in reading.rejected] == [4]
    assert cause in reading.rejected[0].reason


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "2026-03-01,S", "line 4: the last row stops short"),
        (CLEAN + '2026-03-01,"S1,A,1\n', "line 4: a quotation mark is never closed"),
        (CLEAN + "date,store,item,stock\n2026-03-01,S1,A,9\n", "line 4: a table with other columns starts here"),
        (workbook(Report=ROWS)[:-200], "may be truncated"),
        (f"{HEADER}2026-03-01,S1,x 饱爱,1\n".encode("gbk"), "does not look like Windows-1252"),
        ("date,store,quantity\n", "no column for product"),
        ("date,store,item,qty,qty\n", "two columns are headed 'qty'"),
        (b"\xd0\xcf\x11\xe0 old", "old or password-protected"),
        ("Dear depot,\nplease find attached", "not JSON, X12 or EDIFACT"),
    ],
)
def test_refused_files(content, cause):
    assert cause in refusal(content)


def test_a_rejection_shows_its_row_under_the_header():
    (rejection,) = reading_of(f"{HEADER}2026-03-01,S1,A,1\n2026-03-01,S1,B,lots\n").rejected
    assert rejection.text == f"{HEADER}2026-03-01,S1,B,lots"


def test_a_workbook_is_read_as_it_is_shown():
    book = openpyxl.load_workbook(io.BytesIO(workbook(Sales=ROWS[:2], Stock=ROWS[:2], Old=ROWS)))
    book["Sales"]["B2"].value, book["Sales"]["B2"].number_format = 7, "000"
    book["Old"].sheet_state = "hidden"
    assert meaning(saved(book)) == ["sales 007 Müsli 1250 2026-02-03", "stock 007 Müsli 1250 2026-02-03"]


def test_a_workbook_that_unpacks_too_large_is_refused_unopened(monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_WORKBOOK_BYTES", 1 << 20)
    file = io.BytesIO(workbook(Report=ROWS))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2 << 20))
    assert "unpacks to more than 1 MiB" in refusal(file.getvalue())


def test_a_retailers_sheet_gives_an_event_for_each_store():
    text = (
        "Store;Lat;Lng;Opens;Closes;Delivery days;Product;Shelf\n007;53,349;-6,2;5.30;9 am;Fri-Mon;A;12\n007;;;;;;B;6\n"
    )
    (event,) = reading_of(text).events
    assert event.retailer == {
        "id": "007",
        "lat": 53.349,
        "lon": -6.2,
        "window": ["05:30", "09:00"],
        "delivery_days": ["mon", "fri", "sat", "sun"],
        "shelf": {"A": 12, "B": 6},
    }
    assert reading_of(text, sending="again").events[0].id != event.id


def test_coordinates_may_have_compass_points():
    (event,) = reading_of("store,lat,lon\nS1,33.9° S,18.4E\n").events
    assert (event.retailer["lat"], event.retailer["lon"]) == (-33.9, 18.4)
    assert "is not a number" in refusal("store,lat,lon\nS1,-33.9 S,18.4\n")


def test_read_table_gives_values_or_the_first_bad_cell():
    columns = [Column("item"), Column("unit_cost", "number"), Column("note", required=False)]
    rows = read_table(b"Items\nITEM;Unit cost\n01;1,5\n", "items.csv", columns)
    assert [(row.line, row.values) for row in rows] == [(3, {"item": "01", "unit_cost": 1.5})]
    with pytest.raises(InputError, match=r"items.csv, line 3: unit_cost: is blank"):
        read_table(b"item,unit_cost\na,1\nb,\n", "items.csv", columns)
