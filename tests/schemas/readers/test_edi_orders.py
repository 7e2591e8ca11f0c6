import pytest

from tests.schemas.readers.feeds import edifact, meaning, reading_of, refusal, x12


def po(lines, beginning="00*SA*PO7*", date="DTM*002*20260301"):
    return x12(f"850 BEG*{beginning}*20260226 {date} N1*BY**92*HQ N1*ST**92*S1 N1*Z7**92*S9 {lines}")


def orders(lines, beginning="220+PO7+9", date="DTM+2:202603010000:203"):
    return edifact(f"ORDERS BGM+{beginning} DTM+137:20260226:102 {date} NAD+BY+HQ NAD+DP+S1 LOC+7+DOCK2 {lines} UNS+S")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (po("PO1*1*5*CA*9.5**VN*v*UP*011 PID*F****x PO1*2*3*EA***IN*B CTT*2"), ["S1 011 5 case", "S1 B 3"]),
        (po("PO1*1*5*EA***VN*A SDQ*EA*92*S2*2*S3*3"), ["S2 A 2", "S3 A 3"]),
        (po("PO1*1*5*EA***VN*A SDQ*EA*92*S2*5 SCH*5*EA***002*20260304"), ["S2 A 5 2026-03-04"]),
        (po("PO1*1*5*EA***VN*A DTM*002*20260304 N1*ST**92*S2 PO1*2*1*EA***VN*B"), ["S2 A 5 2026-03-04", "S1 B 1"]),
        (po("PO1*1*5*EA***VN*A SCH*2*EA***002*20260301 SCH*3*EA***002*20260304"), ["S1 A 2", "S1 A 3 2026-03-04"]),
        (po("PO1*1*5*EA***VN*A", date="DTM*001*20260309 DTM*010*20260301"), ["S1 A 5"]),
        (po("PO1*1*5*EA***VN*A", "01*SA*PO7*"), ["S1 A 0"]),
        (orders("LIN+1++A:EN QTY+21:5 RFF+PD:9 DTM+171:20260101:102 LIN+2++B QTY+21:3:CT"), ["S1 A 5", "S1 B 3 case"]),
        (orders("LIN+1++A QTY+21:5:CT LOC+7+S2 QTY+11:2 LOC+7+S3 QTY+11:3"), ["S2 A 2 case", "S3 A 3 case"]),
        (orders("LIN+1++A QTY+21:5 DTM+2:20260304:102 NAD+DP+S2"), ["S2 A 5 2026-03-04"]),
        (orders("LIN+1++A QTY+21:5 SCC+1 QTY+21:2 SCC+1 QTY+21:3 DTM+2:20260304:102"), ["S1 A 2", "S1 A 3 2026-03-04"]),
        (orders("LIN+1++A QTY+21:5", date="DTM+63:20260305:102 DTM+64:20260301:102"), ["S1 A 5"]),
        (orders("LIN+1+2+A QTY+21:5 LIN+2+2+B LIN+3+3+C QTY+21:1", "220+PO7+5"), ["S1 A 0", "S1 B 0", "S1 C 1"]),
        (orders("LIN+1++A QTY+21:5", "220+PO7+1"), ["S1 A 0"]),
    ],
)
def test_an_order_says_what_to_bring_where_and_when(text, expected):
    assert meaning(text) == [f"order {one}" for one in expected]
    assert {(event.reference, event.partner) for event in reading_of(text).events} == {("PO7", "CHAIN")}


@pytest.mark.parametrize(("function", "whole"), [("9", True), ("5", True), ("4", False), ("2", False)])
def test_only_a_whole_order_replaces_the_lines_that_it_leaves_out(function, whole):
    (event,) = reading_of(orders("LIN+1++A QTY+21:5", f"220+PO7+{function}")).events
    assert (event.report is not None) == whole


def test_releases_of_one_order_do_not_replace_each_other():
    assert reading_of(po("PO1*1*5*EA***VN*A", "00*RL*PO7*2")).events[0].reference == "PO7-2"


def test_an_order_without_a_delivery_date_is_for_the_next_day_and_says_so():
    text = po("PO1*1*5*EA***VN*A", date="")
    assert meaning(text) == ["order S1 A 5 2026-02-27"]
    assert "no delivery date" in reading_of(text).warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (po("PO1*1*5000*EA***VN*A", "00*BK*PO7*"), "blanket order"),
        (orders("LIN+1++A QTY+21:5000", "221+PO7+9"), "blanket order"),
        (po("PO1*1*-5*EA***VN*A"), "quantity: should be a number from 0"),
        (po("PO1*1*5*EA***VN*A SDQ*EA**S2*5 SCH*2*EA***002*20260301 SCH*3*EA***002*20260304"), "split both"),
    ],
)
def test_orders_that_name_no_delivery_are_refused(text, cause):
    assert cause in refusal(text)
