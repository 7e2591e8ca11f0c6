"""Refusals, damaged stock, places, packs and times mean what the code lists say, in both standards."""

import pytest

from schemas.partners import Partner
from tests.schemas.readers.feeds import activity, edifact, figures, inventory, meaning, reading_of, sales, x12

SHIPMENT = "2603010A1B2C3D4E"


def receipt_861(lines, header=""):
    return x12(f"861 BRA*R7*20260301*00*1 {header} N1*ST**92*S1 {lines}")


def recadv(line, header=""):
    return edifact(f"RECADV BGM+632+R1+9 DTM+50:20260301:102 {header} NAD+DP+S1 CPS+1 LIN+1++A:EN {line}")


def advice_846(line, time="", header=""):
    return x12(f"846 BIA*00*DD*R1*20260301*{time} {header} N1*ST**92*S1 LIN**VN*A {line}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (receipt_861("RCD*1***96*EA LIN**VN*A"), "0"),
        (receipt_861("RCD*1*****8*CA*01 LIN**VN*A"), "0 case"),
        (receipt_861("RCD*1*****8*EA*02 LIN**VN*A"), "0"),
        (receipt_861("RCD*1*0*EA*96*EA LIN**VN*A"), "0"),
        (receipt_861("RCD*1*90*EA LIN**VN*A RCD*2***6*EA LIN**VN*A"), "90"),
        (receipt_861("RCD*1*90*EA*6*EA SN1**96*EA LIN**VN*A"), "90"),
        (receipt_861("RCD*1***6*EA*6*EA*01*10*EA*02 SN1**96*EA LIN**VN*A"), "80"),
        (recadv("QTY+48:60 QVR+-48:196+AF"), "12"),
        (recadv("QTY+48:60 QVR+48:195+AC QVR+-2:196"), "10"),
        (recadv("QTY+46:5:CT QVR+-2:124"), "3 case"),
        (recadv("QTY+48:60 QVR+-48+AF"), "12"),
        (recadv("QTY+48:60 QTY+195:48 QVR+-48:195"), "12"),
        (recadv("QTY+48:60 QTY+194:12 QVR+-48:196"), "12"),
        (recadv("QTY+12:72 QTY+48:60 QVR+-12:12+CP"), "60"),
        (recadv("QTY+12:72 QVR+-12:12 QVR+-5:195"), "55"),
        (recadv("QTY+48:60 QVR+-48:196 PCI+33E QTY+48:60 QVR+-48:196"), "12"),
        (recadv("QTY+48:60 PCI+33E QTY+48:30 QVR+-8:196 PCI+33E QTY+48:30 QVR+-2:196"), "50"),
        (recadv("QTY+196:60"), "0"),
        (recadv("QVR+-60:195"), "0"),
    ],
)
def test_what_was_refused_is_not_delivered(text, expected):
    assert meaning(text) == [f"delivery S1 A {expected}"]


@pytest.mark.parametrize(
    ("line", "stock"),
    [
        ("QTY+17:50 QTY+124:15", 35),
        ("QTY+17:50 QTY+124:15 QTY+66:5 QTY+170:5", 30),
        ("QTY+17:50 QTY+66:80", 0),
        ("QTY+17:50 QTY+60:35", 35),
        ("QTY+145:35 QTY+124:15", 35),
        ("QTY+17:50 QTY+124:15 INV++2", 35),
        ("QTY+17:35 INV++1 QTY+124:15 INV++2", 35),
        ("QTY+17:50 LIN+2++A:EN QTY+124:15", 35),
        ("QTY+145:35 LIN+2++A:EN QTY+124:15", 35),
        ("QTY+145:8 QTY+145:8", 16),
        ("QTY+145:8 LOC+14+S1+SHELF QTY+145:8 LOC+14+S1+BACK", 16),
        ("LOC+18+S1+SHELF QTY+145:8 LOC+18+S1+BACK QTY+145:8", 16),
        ("QTY+145:8 LOC+14+S1+SHELF QTY+145:5 LOC+14+S1+BACK QTY+145:3 LOC+14+S1+COLD", 16),
        ("QTY+145:16 LOC+14+S1 QTY+145:8 LOC+14+S1+SHELF QTY+145:8 LOC+14+S1+BACK", 16),
        ("QTY+145:8 QTY+145:8 LOC+14+S1+SHELF", 8),
        ("QTY+145:8 DTM+36:20260228:102 QTY+145:5 DTM+36:20260301:102", 5),
        ("QTY+145:13 QTY+145:8 DTM+361:20260228:102 QTY+145:5 DTM+361:20260309:102", 5),
        ("QTY+145:8 DTM+36:20260228:102", 0),
        ("QTY+145:50 INV++++1 QTY+145:47 INV++++2", 47),
        ("INV++1++2 QTY+145:47 INV++1++3 QTY+145:48 INV++1++1 QTY+145:50", 47),
        ("QTY+145:50 INV++++1 LIN+2++A:EN QTY+145:47 INV++++2", 47),
    ],
)
def test_stock_is_what_can_be_sold_in_all_places_counted_once(line, stock):
    assert meaning(edifact(inventory(f"LIN+1++A:EN {line}"))) == [f"stock S1 A {stock}"]


@pytest.mark.parametrize(
    "text",
    [
        advice_846("QTY*17*50*EA QTY*74*10*EA QTY*QH*5*EA"),
        advice_846("QTY*17*50*EA QTY*20*15*EA QTY*74*10*EA"),
        advice_846("QTY*17*50*EA QTY*33*35*EA QTY*74*15*EA"),
        x12(activity("LIN**VN*A ZA*OH*50*EA ZA*DG*10*EA ZA*QC*5*EA")),
        x12(activity("LIN**VN*A QTY*33*35*EA ZA*DG*10*EA")),
    ],
)
def test_x12_stock_on_hand_is_less_what_is_damaged_held_or_committed(text):
    assert meaning(text) == ["stock S1 A 35"]


@pytest.mark.parametrize(("status", "sold"), [("1++11", 1), ("1++2", 1), ("1", 1), ("1++3", 0), ("2", 0), ("1++4", 0)])
def test_a_withdrawal_is_a_sale_only_if_it_left_to_be_used(status, sold):
    assert meaning(edifact(inventory(f"LIN+1++A:EN QTY+199:9 INV+{status}"))) == ["sales S1 A 9"] * sold


def test_goods_sent_back_are_no_shoppers_returns_unless_the_partner_means_that():
    text = edifact(sales("LOC+162+S1 LIN+1++A:EN QTY+153:50 QTY+61:8"))
    assert meaning(text) == ["sales S1 A 50"]
    assert reading_of(text).unused_codes == {"61": 1}
    assert meaning(text, partners={"CHAIN": Partner(id="CHAIN", quantity_codes={"61": "210"})}) == ["sales S1 A 42"]


@pytest.mark.parametrize(
    ("text", "when"),
    [
        (advice_846("QTY*33*5", time="0330"), " 2026-03-01 03:30:00"),
        (advice_846("QTY*33*5", time="03301500"), " 2026-03-01 03:30:00"),
        (advice_846("QTY*33*5", time="2359"), ""),
        (advice_846("QTY*33*5", time="0330", header="DTM*007*20260301"), " 2026-03-01 03:30:00"),
        (advice_846("QTY*33*5", time="2200", header="DTM*007*20260301"), ""),
        (advice_846("QTY*33*5", time="0330", header="DTM*007*20260228"), " 2026-02-28"),
        (advice_846("QTY*33*5 DTM*007*260301*0700"), " 2026-03-01 07:00:00"),
        (advice_846("QTY*33*5 DTM*007*20260301*0700*LT"), " 2026-03-01 07:00:00"),
        (advice_846("QTY*33*5 DTM*007*20260301*0700*PT"), " 2026-03-01 07:00:00-08:00"),
        (advice_846("QTY*33*5 DTM*007*20260701*0700*ET"), " 2026-07-01 07:00:00-04:00"),
        (advice_846("QTY*33*5 DTM*007*20260701*0700*CS"), " 2026-07-01 07:00:00-06:00"),
        (advice_846("QTY*33*5 DTM*007*20260301*0700*02"), " 2026-03-01 07:00:00+02:00"),
        (advice_846("QTY*33*5 DTM*007*20260301*0700*20"), " 2026-03-01 07:00:00-05:00"),
        (advice_846("QTY*33*5 DTM*007*20260301*0700*27"), " 2026-03-01 07:00:00+05:30"),
        (edifact(inventory("LIN+1++A QTY+145:5 DTM+366:202603010000:203")), " 2026-03-01 00:00:00"),
        (edifact(inventory("LIN+1++A QTY+145:5 DTM+366:202603012400:203")), ""),
        (edifact(inventory("LIN+1++A QTY+145:5 DTM+366:202603010700CET:303")), " 2026-03-01 07:00:00+01:00"),
        (edifact("INVRPT BGM+35+1+9 DTM+137:202603010330:203 NAD+GY+S1 LIN+1++A QTY+145:5"), " 2026-03-01 03:30:00"),
    ],
)
def test_a_count_is_at_its_time_of_day(text, when):
    assert meaning(text) == [f"stock S1 A 5{when}"]


def test_a_time_or_zone_that_cannot_be_read_is_named():
    assert "'XX' is unknown" in reading_of(advice_846("QTY*33*5 DTM*007*20260301*0700*XX")).warnings[0]
    assert "the time is skipped" in reading_of(advice_846("QTY*33*5", time="9900")).warnings[0]


def test_a_closing_stock_sent_on_the_morning_of_its_day_is_doubted():
    assert "date_lag_days" in reading_of(x12(activity("LIN**VN*A ZA*QA*5*EA", period="20260302"))).warnings[0]
    assert reading_of(x12(activity("LIN**VN*A ZA*QA*5*EA"))).warnings == []


def test_a_partner_who_reports_the_morning_after_still_means_last_nights_stock():
    partners = {"CHAIN": Partner(id="CHAIN", date_lag_days=1)}
    assert meaning(advice_846("QTY*33*5", time="0330"), partners=partners) == ["stock S1 A 5 2026-02-28"]


@pytest.mark.parametrize(
    ("start", "end", "period"),
    [
        ("03010000", "03020000", ""),
        ("03010000", "03012359", ""),
        ("03010600", "03020600", ""),
        ("03010700", "03020200", ""),
        ("02282200", "03012200", ""),
        ("02230000", "03020000", " 2026-02-23..2026-03-01"),
        ("02230800", "03012000", " 2026-02-23..2026-03-01"),
    ],
)
def test_a_period_between_times_of_day_is_its_business_days(start, end, period):
    texts = [
        edifact(sales(f"LOC+162+S1 DTM+356:2026{start}2026{end}:719 LIN+1++A QTY+153:7")),
        edifact(sales(f"DTM+90:2026{start}:203 DTM+91:2026{end}:203 LOC+162+S1 LIN+1++A QTY+153:7")),
        advice_846("QTY*32*7", header=f"DTM*090*2026{start[:4]}*{start[4:]} DTM*091*2026{end[:4]}*{end[4:]}"),
    ]
    assert [meaning(text) for text in texts] == [[f"sales S1 A 7{period}"]] * 3


@pytest.mark.parametrize(
    "text",
    [
        x12(activity("LIN**VN*A PO4*18 ZA*QA*2*CA")),
        x12(activity("LIN**VN*A PO4*3*************6 ZA*QS SDQ*CA**S1*2")),
        x12(activity("LIN**VN*A PO4*18 ZA*QA*1*CA LIN**VN*A PO4*6 ZA*QA*3*CA")),
        advice_846("PO4*18 QTY*33*2*CA"),
        receipt_861("RCD*1*2*CA LIN**VN*A PO4*18"),
        recadv("QTY+48:2:CT QTY+59:18"),
        recadv("QTY+52:18 QTY+194:2:CS"),
        x12("850 BEG*00*SA*P1**20260228 DTM*002*20260301 N1*ST**92*S1 PO1*1*2*CA***VN*A PO4*18"),
    ],
)
def test_cases_carry_the_senders_own_pack_size(text):
    (event,) = reading_of(text).events
    assert (event.quantity, event.unit, event.pack) == (2, "case", 18)


def test_a_bad_pack_size_rejects_cases_but_not_units():
    reading = reading_of(x12(activity("LIN**VN*A PO4*big ZA*QA*2*CA ZA*QS*5*EA")))
    assert figures(reading) == ["sales S1 A 5"]
    assert "the pack size 'big' is not a number" in reading.rejected[0].reason


@pytest.mark.parametrize(
    ("text", "shipment"),
    [
        (receipt_861("RCD*1*2*EA LIN**VN*A", f"REF*SI*{SHIPMENT}-2 PRF*PO77"), f"{SHIPMENT}-2"),
        (receipt_861("RCD*1*2*EA LIN**VN*A", f"PRF*{SHIPMENT}"), SHIPMENT),
        (recadv("QTY+194:2", f"RFF+AAK:{SHIPMENT}"), SHIPMENT),
        (recadv("QTY+194:2", "RFF+AAK:4711"), None),
    ],
)
def test_a_receipt_passes_on_our_shipment_number(text, shipment):
    assert [event.shipment for event in reading_of(text).events] == [shipment]


def test_the_reading_says_which_code_became_what():
    (table,) = reading_of(x12(activity("LIN**VN*A ZA*QA*5*EA ZA*QS*3*EA ZA*QU*1*EA ZA*QP*9*EA"))).tables
    assert str(table) == "852: stock = 'QA', sold = 'QS', returns = 'QU'; not used: 'QP'"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("N1*ST**92*S1 PTD*SS QTY*32*7*EA LIN**VN*A QTY*39*2*CA LIN**VN*B", ["S1 A 7", "S1 B 2 case"]),
        ("N1*ST**92*S1 PTD*SS LIN**VN*A QTY*32*7*EA LIN**VN*B QTY*32*2*EA", ["S1 A 7", "S1 B 2"]),
        ("N1*DS**92*S1 PTD*SS N1*ST**92*C1 QTY*32*7 LIN**VN*A PTD*SS N1*ST**92*C2 QTY*76*2 LIN**VN*A", ["S1 A 5"]),
        ("PTD*SS N1*ST**92*S1 QTY*32*7 LIN**VN*A PTD*SS N1*ST**92*S2 QTY*32*2 LIN**VN*A", ["S1 A 7", "S2 A 2"]),
        ("N1*DS**92*HQ PTD*SS N1*SF**92*S1 N1*ST**92*C1 SII*VN*A*7*EA CTT*1", ["S1 A 7"]),
        ("N1*ST**92*S1 PTD*IB QTY*39*7 LIN**VN*A PTD*SS QTY*32*2 LIN**VN*A CTT*2", ["S1 A 2"]),
        ("DTM*090*20260223 DTM*091*20260301 N1*SN**92*S1 PTD*SS QTY*32*7 LIN**VN*A", ["S1 A 7 2026-02-23..2026-03-01"]),
        (
            "N1*ST**92*S1 PTD*SS DTM*003*20260227 QTY*32*7 LIN**VN*A QTY*32*2 LIN**VN*A DTM*011*20260228",
            ["S1 A 7 2026-02-27", "S1 A 2 2026-02-28"],
        ),
    ],
)
def test_a_resale_report_gives_the_sellers_sales(body, expected):
    assert meaning(x12(f"867 BPT*00*R1*20260301*SS {body}")) == [f"sales {one}" for one in expected]
