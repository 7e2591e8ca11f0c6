"""Which column becomes what, by its header, its values and the network."""

import pytest

from tests.schemas.readers.feeds import answered, meaning, question, reading_of, refusal, with_network

DAY = "2026-03-01"


def row(header, cells):
    return f"Date,Store,Product,{header}\n{DAY},S1,oat,{cells}\n"


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("On Hand $,On Hand Units", "18.60,31", ["stock 31"]),
        ("Stock (GBP),Stock (pcs)", "18.60,31", ["stock 31"]),
        ("Stock (at cost),Stock", "18,31", ["stock 31"]),
        ("Qty,Inventory value", "31,18.60", ["stock 31"]),
        ("Inventory,Units sold", "€18.60,4", ["sales 4"]),
        ("Sales,Net Units", "$5.60,4", ["sales 4"]),
        ("Sales $,Sales U", "5.60,4", ["sales 4"]),
        ("gross_sales,net_sales,net_quantity", "6.00,5.60,4", ["sales 4"]),
        ("Net sales,Net items sold", "5.60,4", ["sales 4"]),
        ("Umsatz,Absatzmenge,Bestandswert,Endbestand", "5.6,4,18.6,31", ["sales 4", "stock 31"]),
        ("Sold,Returns (€)", "4,1.40", ["sales 4"]),
        ("Sold (net),Returns", "4,1", ["sales 4"]),
        ("Gross units sold,Refund qty", "4,1", ["sales 3"]),
        ("Delivered,Returned,Sold", "20,3,17", ["sales 17", "delivery 20"]),
        ("Sold,Unsold returns", "17,3", ["sales 17"]),
        ("Sold,In stock %", "4,97.1", ["sales 4"]),
        ("Sold,In stock", "4,yes", ["sales 4"]),
        ("In stock?,Inventory", "1,31", ["stock 31"]),
        ("Sold (last year),Sold (this year)", "60,4", ["sales 4"]),
        ("Units sold (YTD),Units sold (avg),Units sold", "900,5,4", ["sales 4"]),
        ("pos_quantity_last_year,pos_quantity_this_year", "60,4", ["sales 4"]),
        ("Stock (opening),Stock (closing)", "35,0", ["stock 0"]),
        ("Stock,Closing stock", "35,31", ["stock 31"]),
        ("Stock (min),Stock (in transit),Stock on order,SOH", "5,6,7,31", ["stock 31"]),
        ("Available,On hand (current),On hand (new)", "29,31,", ["stock 31"]),
        ("On hand quantity,Counted quantity", "31,0", ["stock 31"]),
        ("Opening Qty,In Qty,Out Qty,Balance Qty,Balance Value", "20,15,4,31,18.6", ["stock 31"]),
        ("POS Qty,POS Sales,Curr Str On Hand Qty,Curr Str In Transit Qty", "4,5.6,31,12", ["sales 4", "stock 31"]),
        ("Stock (cases),Stock (singles)", "5,1", ["stock 5 case", "stock 1"]),
        ("Stock (cases),Stock (units)", "5,1", ["stock 5 case", "stock 1"]),
        ("Stock (cases),Stock (units)", "2.5,15", ["stock 15"]),
        ("Stock (cases),Stock (units)", "5,30", ["stock 30"]),
        ("Sold (kg),Sold (units)", "2.4,4", ["sales 4"]),
        ("Opening,In,Out,Closing", "20,15,4,31", ["stock 31"]),
        ("Location On Hand,Location Available", "31,29", ["stock 31"]),
        ("Sold,Stock (warehouse)", "4,900", ["sales 4"]),
        ("Stock (cases),Stock (pieces),Stock (total units)", "5,1,31", ["stock 31"]),
        ("Inventory,Inventory qty", "18.60,31", ["stock 31"]),
        ("Sold,In stock", "4,0.97", ["sales 4"]),
        ("Forecast,Actual", "6,4", ["sales 4"]),
        ("Ordered,Delivered", "24,18", ["delivery 18"]),
        ("Sold,Forecast", "4,6", ["sales 4"]),
        ("Forecast", "6", ["forecast 6"]),
        ("Sales forecast (units)", "6", ["forecast 6"]),
    ],
)
def test_figures(header, cells, expected):
    assert [text.replace(" S1 oat", "") for text in meaning(row(header, cells))] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"Date,Customer ID,Location,SKU,Qty\n{DAY},S2,S1,oat,3", ["sales S1 oat 3"]),
        (f"Date,Customer No,Location,SKU,Sold\n{DAY},S2,Aisle 4,oat,3", ["sales S2 oat 3"]),
        (f"Date,Retailer,Store,SKU,Stock\n{DAY},Co-op,S1,oat,3", ["stock S1 oat 3"]),
        (f"Date,Store,Item Id,Master Id,SKU,Sold\n{DAY},S1,700,70,oat,3", ["sales S1 oat 3"]),
        (f"Date,PdV,Cod.,Sold\n{DAY},S1,oat,3", ["sales S1 oat 3"]),
        (f"day,pos_location_name,variant_sku,units_sold\n{DAY},Harbour,oat,3", ["sales S1 oat 3"]),
        (f"Date,Location,Product,Stock\n{DAY},S1/Stock,[oat] Oat drink,3", ["stock S1 oat 3"]),
        (
            f"Date,Store,Product,Stock,UOM\n{DAY},S1,oat,3,Stk\n{DAY},S2,oat,3,Cartons",
            ["stock S1 oat 3", "stock S2 oat 18"],
        ),
        (f"Date,Store,Product,Stock (cases),Stock (units)\n{DAY},S1,oat,2,4", ["stock S1 oat 16"]),
        (f"Date,Store,Product,Stock (cases),Stock (units)\n{DAY},S1,oat,2,16", ["stock S1 oat 16"]),
        (f"Date,Store,Product,Received,UOM,Pack size\n{DAY},S1,oat,2,CS,10 x 1l", ["delivery S1 oat 20"]),
        (f"Date,Store,Product,Cases received,Pack\n{DAY},S1,oat,2,10\n{DAY},S1,oat,1,4", ["delivery S1 oat 24"]),
    ],
)
def test_the_network_is_evidence(text, expected):
    assert with_network(text) == expected


def test_chains_that_share_a_store_number_stay_apart():
    text = f"Date,Retailer,Store,SKU,Stock\n{DAY},North,1,oat,3\n{DAY},South,1,oat,4\n{DAY},South,2,oat,5"
    assert meaning(text) == ["stock North:1 oat 3", "stock South:1 oat 4", "stock 2 oat 5"]


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        (row("Qty", "5"), [["sales S1 oat 5"], ["stock S1 oat 5"], ["delivery S1 oat 5"]]),
        (row("Stock,Counted", "5,4"), [["stock S1 oat 5"], ["stock S1 oat 4"], ["stock S1 oat 9"]]),
        (row("Shelf stock,Back room stock", "5,4"), [["stock S1 oat 5"], ["stock S1 oat 4"], ["stock S1 oat 9"]]),
        (row("Sales,Stock", "5.60,4"), [["stock S1 oat 4", "sales S1 oat 5.6"], ["stock S1 oat 4"]]),
        (row("Ordered units,Shipped units", "5,4"), [["sales S1 oat 4"], ["sales S1 oat 5"], ["order S1 oat 5"]]),
        (row("Stock (cases),Stock (units)", "2,7"), [["stock S1 oat 2 case", "stock S1 oat 7"], ["stock S1 oat 7"]]),
        (
            row("Sold", "5").replace(DAY, "2150-03-01"),
            [["forecast S1 oat 5 2150-03-01"], ["sales S1 oat 5 2150-03-01"]],
        ),
        (row("Sold", "5").replace(DAY, "1/3/2026"), [["sales S1 oat 5"], ["sales S1 oat 5 2026-01-03"]]),
        (row("Sold", "1.250"), [["sales S1 oat 1.25"], ["sales S1 oat 1250"]]),
    ],
)
def test_each_answer_to_a_question_gives_its_reading(text, readings):
    asked = question(text)
    assert [answered(text, answer) for answer in asked.answers] == readings
    assert all(answer.flag() in refusal(text) for answer in asked.answers)


def test_a_history_that_falls_like_stock_is_not_taken_for_sales():
    def history(figures):
        return "Date,Store,Product,Units\n" + "".join(
            f"2026-02-{day:02},S1,oat,{n}\n" for day, n in enumerate(figures, 1)
        )

    assert "sales or stock" in question(history([60, 51, 44, 30, 22, 70, 61, 50, 43, 31, 24, 11])).text
    (warning,) = reading_of(history([9, 7, 14, 8, 12, 9, 11, 7, 12, 7, 13, 9])).warnings
    assert "taken as sales" in warning


def test_a_column_that_may_have_been_meant_is_named():
    (warning,) = reading_of(row("Sold,Chiller stock", "4,31")).warnings
    assert "--column 'stock=Chiller stock'" in warning


def test_stated_columns_win_and_must_exist():
    text = f"When,Where,What,Sold,N\n{DAY},S1,oat,4,31\n"
    columns = ["date=When", "store=where", "product=What", "stock=N", "ignore=Sold"]
    assert meaning(text, column=columns) == ["stock S1 oat 31"]
    assert "no column is headed 'M'" in refusal(text, column=[*columns, "sold=M"])


def test_a_slip_into_the_future_is_refused_alone():
    text = row("Sold", "1") + "".join(f"{DAY},S1,p{n},1\n" for n in range(30)) + "2162-03-01,S1,oat,1\n"
    reading = reading_of(text)
    assert (len(reading.events), [bad.line for bad in reading.rejected]) == (31, [33])


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("Transaction Type,Qty", ["Sale,9", "Return,2", "Receipt,24", "Waste,1"], ["sales 7", "delivery 24"]),
        (
            "Movement,Qty,Balance",
            ["Goods in,24,30", "Sale,-9,21", "Refund,2,23"],
            ["delivery 24", "sales 7", "stock 23"],
        ),
        ("Entry Type,Quantity", ["Sale,-9", "Negative Adjmt.,-1"], ["sales 9"]),
        ("Scenario,Sold", ["Actual,9", "Budget,12", "Last year,8"], ["sales 9"]),
        ("Type,Qty", ["Retail sale,9", "Return,2"], ["sales 7"]),
        ("Qty in,Qty out,Balance", ["24,,30", ",9,21"], ["stock 21"]),
        ("Expired,Stock", ["Y,20", "N,6"], ["stock 6"]),
        ("Lot,Days to expiry,Stock", ["A,-1,20", "B,0,6"], ["stock 6"]),
        ("What,Qty", ["Sold,9", "Delivered,24"], ["sales 9", "delivery 24"]),
        ("Direction,Qty", ["Out,9", "In,24"], ["sales 9", "delivery 24"]),
        ("Trans Type,Qty", ["SAL,9", "RET,2", "RCV,24"], ["sales 7", "delivery 24"]),
        ("Sold,Refunded", ["9,false", "2,true"], ["sales 7"]),
        ("Stock type,Qty", ["Unrestricted,6", "Blocked,20"], ["stock 6"]),
        ("MvT,Quantity", ["251,9", "252,2", "101,24"], ["sales 7", "delivery 24"]),
        ("Type,Qty", ["Sale,9", "Refund,-2", "Void,3"], ["sales 7"]),
        ("Type,Qty", ["Sale,9", "Void,-3"], ["sales 6"]),
        ("Type,Sold", ["Order,9", "Return,2"], ["sales 7"]),
        ("Type,Sold", ["Promotion,9", "Regular,2"], ["sales 11"]),
        ("Qty,Voided", ["2,no", "5,yes"], ["sales 2"]),
        ("Sold,Order status", ["2,Completed", "5,Cancelled"], ["sales 2"]),
        ("Sold,Is return", ["5,0", "2,1"], ["sales 3"]),
        ("Channel,Sold,On hand", ["web,2,31", "shop,5,31"], ["sales 7", "stock 31"]),
        ("Lot,Best before,Stock", ["A,2026-02-28,20", f"B,{DAY},6", "C,,1"], ["stock 7"]),
        ("Status,Stock", ["Available,6", "Damaged,2", "Expired,3", "In transit,12"], ["stock 6"]),
        ("Status,Stock", ["Quarantine,6"], ["stock 0"]),
        ("Time,Bin,Stock", ["20:00,front,9", "20:05,back,6", "20:10,front,8"], [f"stock 14 {DAY} 20:10:00"]),
    ],
)
def test_rows_of_one_shelf(header, rows, expected):
    text = f"Date,Store,Product,{header}\n" + "".join(f"{DAY},S1,oat,{cells}\n" for cells in rows)
    assert sorted(one.replace(" S1 oat", "") for one in meaning(text)) == sorted(expected)


def test_an_unknown_type_is_refused_and_withholds_its_shelf():
    reading = reading_of(row("Type,Qty", "Sale,9") + f"{DAY},S1,oat,Gift,1\n{DAY},S1,rye,Sale,2\n")
    assert ([event.product for event in reading.events], reading.rejected[0].line) == (["rye"], 3)


def test_till_lines_carry_their_till_outside_their_ids():
    plain = "Timestamp,Store,SKU,Qty\n2026-03-01 00:00,S1,oat,1\n2026-03-01 09:00,S1,oat,2\n"
    fuller = plain.replace("Qty", "Qty,Register,Variant barcode,Base UoM").replace(",1\n", ",1,R2,12345670,pcs\n")
    fuller = fuller.replace(",2\n", ",2,R2,12345670,pcs\n")
    assert [(event.type, event.id) for event in reading_of(fuller).events] == [
        ("sale", event.id) for event in reading_of(plain).events
    ]
    assert reading_of(fuller).events[0].part == "R2"


def test_promotions():
    text = "retailer,product,from_date,date\nS1,oat,2026-03-02,2026-03-08\n,rye,2026-03-02,2026-03-02\n"
    offers = [
        (one.type, one.retailer, str(one.from_date), str(one.date)) for one in reading_of(text, "promotions.csv").events
    ]
    assert offers == [("promotion", "S1", "2026-03-02", "2026-03-08"), ("promotion", None, "None", "2026-03-02")]
    assert question(text).answers[0].value == "promotions"
    (offer,) = reading_of("SKU,Start,End,Price,Promo price\noat,2026-03-02,2026-03-08,1.4,0.99\n").events
    assert (offer.retailer, offer.price) == (None, 0.99)


def test_a_flag_beside_sales_gives_promotions_when_asked():
    text = row("Sold,Promo", "9,1") + "2026-03-02,S1,oat,2,0\n"
    assert [event.type for event in reading_of(text).events] == ["sales_report"] * 2
    assert [str(event.date) for event in reading_of(text, kind="promotions").events] == [DAY]
    assert len(reading_of(text, column="promotion=Promo").events) == 3


def test_orders_are_for_the_day_they_are_due():
    text = "PO number,Order date,Delivery date,Store,SKU,Order qty\nP7,2026-03-01,2026-03-04,S1,oat,12\n"
    (order,) = reading_of(text).events
    assert (order.type, order.reference, str(order.date), order.quantity) == ("order", "P7", "2026-03-04", 12)
    (order,) = reading_of(f"retailer,product,date,quantity,reference\nS1,oat,{DAY},6,R1\n", kind="orders").events
    assert (order.type, order.reference) == ("order", "R1")
