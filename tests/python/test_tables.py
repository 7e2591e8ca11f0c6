"""Frames and lists of dicts mean what the same sheet means."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import milkrun
from tests.python.dairy import SALES, STOCK, plan, records

pytestmark = pytest.mark.filterwarnings("error::milkrun.InputWarning")


def dated(rows):
    return pd.DataFrame(rows).assign(date=lambda frame: pd.to_datetime(frame["date"]))


SHAPES = {
    "dicts": list,
    "generator": iter,
    "pandas": pd.DataFrame,
    "datetimes": dated,
    "zoned": lambda rows: dated(rows).assign(date=lambda frame: frame["date"].dt.tz_localize("Asia/Tokyo")),
    "periods": lambda rows: dated(rows).assign(date=lambda frame: frame["date"].dt.to_period("D")),
    "categories": lambda rows: dated(rows).astype({"store": "category", "date": "category", "quantity": "Int64"}),
    "index": lambda rows: dated(rows).set_index(["store", "date"]),
    "kept index": lambda rows: dated(rows).set_index("store", drop=False),
    "unnamed index": lambda rows: dated(rows).set_index("date").rename_axis(None),
    "series": lambda rows: dated(rows).groupby(["date", "store", "product"])["quantity"].sum(),
    "wide": lambda rows: dated(rows).pivot(index=["store", "product"], columns="date", values="quantity"),
    "polars": lambda rows: pl.DataFrame(rows).with_columns(
        pl.col("date").str.to_date(), pl.col("store").cast(pl.Categorical)
    ),
    "lazy": lambda rows: pl.LazyFrame(rows),
    "scalars": lambda rows: [
        row | {"date": np.datetime64(row["date"], "ns"), "quantity": Decimal(row["quantity"])} for row in rows
    ],
}


def figures(events):
    return sorted((event.type, event.retailer, event.product, event.date, event.quantity) for event in events)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_table_reads_as_its_sheet(shape):
    for path, kind in ((SALES, "sales"), (STOCK, "stock")):
        assert figures(milkrun.read(SHAPES[shape](records(path)), kind=kind)) == figures(milkrun.read(path))


def test_the_argument_says_what_a_quantity_is():
    assert plan(dated(records(SALES)), pl.DataFrame(records(STOCK))).routes == plan().routes != []


@pytest.mark.parametrize("blank", [None, float("nan"), pd.NA, pd.NaT, np.float32("nan"), np.datetime64("NaT", "ns")])
def test_a_missing_value_is_blank(blank):
    row = {"date": dt.date(2026, 3, 1), "store": 7.0, "product": 12345678901234567890, "quantity": 1.234}
    with pytest.warns(milkrun.InputWarning, match="1 rows have no quantity") as caught:
        (event,) = milkrun.read([row, row | {"store": "8", "quantity": blank}])
    assert (event.retailer, event.product, event.quantity) == ("7", "12345678901234567890", 1.234)
    assert caught[0].filename == __file__
    for column in ("date", "store"):
        with pytest.raises(milkrun.InputError, match=r"table, row 2: \w+: is blank"):
            milkrun.read([row, row | {column: blank}])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"quantity": "many"}, "stock, row 18: quantity: 'many' is not a number"),
        ({"quantity": True}, "stock, row 18: .* is not a number"),
        ({"store": 1}, "stock, row 18: retailer '1' is not in the network, but '001' is"),
        ({"date": "2062-03-01"}, "stock, row 18: 2062-03-01 lies weeks after"),
    ],
)
def test_a_bad_row_raises(change, message):
    rows = records(STOCK)
    with pytest.raises(milkrun.InputError, match=message):
        plan(stock=[*rows, rows[0] | change])


def test_rows_of_other_stores_warn_unless_they_are_all():
    rows = records(STOCK)
    with pytest.warns(milkrun.InputWarning, match="stock, row 18: .*'far'.*left out: 1"):
        assert plan(stock=[*rows, rows[0] | {"store": "far", "date": "2026-03-05"}]).routes == plan().routes
    with pytest.raises(milkrun.InputError, match="no other row fits"):
        plan(stock=[rows[0] | {"store": "far"}])


def test_unknown_columns_are_the_tables_fault_and_not_a_rows():
    with pytest.raises(milkrun.InputError, match=r"^sales: no header row names the columns retailer"):
        plan(sales=[{"a": 1}])


def test_a_table_of_another_kind_warns():
    with pytest.warns(milkrun.InputWarning, match="stock: holds no stock"):
        plan(sales=[], stock=SALES)
