"""Sheets that are sent again or corrected, and dates that are slips."""

import pytest

from tests.service.core.sending import send_batch, send_sheet, till_sheet
from tests.service.core.shop import Shop, date

DAY = ["09:00 A milk 1", "10:00 A milk 20", "11:00 A milk 3"]


@pytest.mark.parametrize(
    ("sheets", "sold"),
    [
        pytest.param([DAY, [DAY[0], "10:00 A milk 2", DAY[2]]], 6, id="a quantity"),
        pytest.param([DAY, [DAY[0], "10:30 A milk 20", DAY[2]]], 24, id="a time"),
        pytest.param([DAY, [DAY[0], "10:00 A jam 20", DAY[2]]], 4, id="a product"),
        pytest.param([[DAY[0], "10:00 B milk 20", DAY[2]], DAY], 24, id="a store"),
        pytest.param([DAY, DAY[::2]], 4, id="a line less"),
        pytest.param([DAY, DAY[:2]], 21, id="without the last line"),
        pytest.param([DAY, ["10:00 A milk 2"]], 6, id="only the line"),
        pytest.param([DAY, [DAY[0], "10:00 A milk 2", DAY[2]], DAY], 24, id="and back"),
        pytest.param([DAY[:2], DAY], 24, id="a growing export"),
        pytest.param([DAY[:2], DAY, DAY[:2]], 24, id="whose beginning is sent again"),
        pytest.param([DAY[:2], DAY[1:]], 24, id="a sliding export"),
        pytest.param([DAY[:2], ["10:00 A milk 5", DAY[2]]], 29, id="exports that share a minute"),
        pytest.param([DAY, ["09:30 A milk 1", "10:30 A milk 1", "11:00 A milk 1"]], 27, id="another till"),
        pytest.param([[*DAY, "09:00 B milk 2"], [DAY[0], "10:00 A milk 2", DAY[2]]], 8, id="one store of two"),
        pytest.param([[DAY[0], DAY[0]], [DAY[0], DAY[0]]], 2, id="equal lines"),
    ],
)
def test_a_corrected_till_sheet_replaces_and_exports_that_overlap_add_up(sheets, sold):
    shop = Shop()
    shop.counted(0, 30), shop.counted(0, 30, "B")
    for lines in sheets:
        send_sheet(shop, till_sheet(*lines))
    assert 60 - shop.stock() - shop.stock("B") == sold


def test_the_right_sheet_after_a_wrong_one_restores_its_figure_and_json_says_how_to():
    shop = Shop()
    sheets = [f"date,store,product,stock\n{date(0)},A,milk,{units}\n" for units in (30, 3, 30)]
    _, (wrong, _), (_, verdict) = (send_sheet(shop, text) for text in sheets)
    assert shop.stock() == 30 and wrong in verdict.warnings[0]
    right, slip = (shop.event("stock_count", retailer="B", product="milk", date=date(0), quantity=n) for n in (30, 3))
    _, (wrong, _), (_, verdict) = (send_batch(shop, [event]) for event in (right, slip, right))
    assert shop.stock("B") == 3 and wrong in verdict.warnings[0] and "withdraw" in verdict.warnings[0]


def test_a_held_line_neither_beats_nor_doubles_its_correction():
    shop = Shop()
    for store, units in (("OO2", 400), ("A", 40)):
        send_sheet(shop, f"date,store,product,stock\n{date(0)},{store},milk,{units}\n")
        send_sheet(shop, till_sheet(f"10:00 {store} milk 12"))
        shop.send("sale", retailer=store, product="milk", at=f"{date(2)}T10:00", quantity=5)
    shop.send("match", kind="retailer", code="OO2", to="A")
    assert shop.stock() == 40 - 12 - 5


@pytest.mark.parametrize(
    ("counted", "sold", "left"), [("02:30+02:00", "02:10+01:00", 43), ("02:10+01:00", "02:30+02:00", 50)]
)
def test_the_hour_that_the_clocks_repeat_is_ordered_by_instant(counted, sold, left):
    shop = Shop()
    for kind, clock, units in (("stock_count", counted, 50), ("sale", sold, 7)):
        shop.send(kind, retailer="A", product="milk", at=f"2026-10-25T{clock}", quantity=units)
    assert shop.stock() == left


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize(("ahead", "today"), [(365, 1), (365, 900), (30, 1)])
def test_a_count_dated_far_ahead_is_flagged_and_does_not_count_yet(closed, ahead, today):
    shop = Shop().trading()
    assert not closed or shop.close(0).status == "applied"
    slip = shop.event("stock_count", retailer="A", product="milk", date=date(ahead), quantity=1)
    assert "do not count yet" in send_batch(shop, [slip], today=date(today))[1].warnings[0]
    shop.counted(1, 33)
    assert shop.stock() == 33


def test_a_view_plays_only_the_documented_window_of_scattered_reports():
    shop = Shop()
    for day in range(-15_000, 60_000, 400):
        shop.counted(day, 5)
    ledger, last = shop.depot.state.present()
    assert 0 < len(ledger.figures_by_day) <= 2 and max(day for _, day, _ in ledger.figures_by_day) == last


def test_a_till_sheet_that_may_be_a_correction_but_adds_up_says_so():
    shop = Shop()
    first, _ = send_sheet(shop, till_sheet(*DAY))
    assert not send_sheet(shop, till_sheet("12:00 A milk 1", "13:00 A milk 1"))[1].warnings
    [warning] = send_sheet(shop, till_sheet("08:30 A milk 1", "09:30 A milk 20", "10:30 A milk 3"))[1].warnings
    assert "add to others" in warning and first in warning
