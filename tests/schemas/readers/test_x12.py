import pytest

from schemas.partners import Partner
from tests.schemas.readers.feeds import activity, figures, meaning, reading_of, refusal, x12


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("ZA*QA*5*EA ZA*QS*2*EA ZA*QP*40*EA", ["stock S1 A 5", "sales S1 A 2"]),
        ("ZA*OH*9*EA ZA*QA*5*EA ZA*DG*4*EA", ["stock S1 A 5"]),
        ("ZA*OH*9*EA ZA*DG*3*EA ZA*HL*1*EA", ["stock S1 A 5"]),
        ("ZA*DG*3*EA", []),
        ("ZA*QS*9*EA ZA*QU*2*EA", ["sales S1 A 7"]),
        ("ZA*Q1*7*EA ZA*QS*9*EA ZA*QU*2*EA", ["sales S1 A 7"]),
        ("ZA*QU*2*EA", ["sales S1 A -2"]),
        ("ZA*RE*4*EA ZA*WQ*3*EA ZA*TS*7*EA", ["sales S1 A 7"]),
        ("ZA*RE*4*EA ZA*WQ*3*EA", ["sales S1 A 7"]),
        ("ZA*QW*6*CA ZA*QA*-1.5*EA", ["sales S1 A 6 case", "stock S1 A -1.5"]),
        ("ZA*QA*2*DZ ZA*QS*99*DO ZA*QR*3*KG", ["stock S1 A 24", "delivery S1 A 3 KG"]),
        ("QTY*17*8*EA ZA*QS*1*EA QTY*17*99", ["stock S1 A 8", "sales S1 A 1"]),
        ("ZA*QA*5*EA*007*20260227 ZA*QS*2*EA*097*20260302", ["stock S1 A 5 2026-02-27", "sales S1 A 2"]),
        ("ZA*QS SDQ*EA*92*S2**S3*3*S4", ["sales S3 A 3"]),
        ("ZA*QS*5*EA SDQ*EA*92*S2*2*S3*3", ["sales S2 A 2", "sales S3 A 3"]),
        (
            "ZA*QS SDQ*CA**S2*2 SDQ*CA**S3*3 ZA*QA SDQ*EA**S2*0",
            ["sales S2 A 2 case", "sales S3 A 3 case", "stock S2 A 0"],
        ),
        ("ZA*QA*5*EA N1*RL**92*S2 LIN**VN*A ZA*QA*6*EA", ["stock S1 A 5", "stock S2 A 6"]),
    ],
)
def test_product_activity(body, expected):
    assert meaning(x12(activity(f"LIN**VN*A {body}"))) == expected


def test_sites_follow_their_quantities_when_none_leads():
    body = "LIN**VN*A ZA*QS*5*EA ZA*QA*1*EA N1*ST**92*S1 ZA*QS*6*EA N1*ST**92*S2 LIN**VN*B ZA*QS*7*EA N1*ST**92*S3"
    assert meaning(x12(activity(body, site=""))) == ["sales S1 A 5", "stock S1 A 1", "sales S2 A 6", "sales S3 B 7"]


def test_a_rejection_shows_the_segment_that_it_is_about():
    (rejection,) = reading_of(x12(activity("LIN**VN*A ZA*QS*lots*EA"))).rejected
    assert rejection.text.startswith("ZA*QS*lots*EA~")


def test_the_last_element_of_a_full_sdq_is_not_a_site():
    pairs = "*".join(f"S{site}*1" for site in range(10))
    assert len(meaning(x12(activity(f"LIN**VN*A ZA*QS SDQ*EA*92*{pairs}*DOCK", site="N1*FR**92*HQ")))) == 10


def test_one_gtin_under_two_buyer_codes_adds_up_and_keeps_all_codes():
    reading = reading_of(x12(activity("LIN**IN*b1*UP*011*EC*rev ZA*QA*339*EA LIN*2***UP*011*IN*b2 ZA*QA*0*EA")))
    assert figures(reading) == ["stock S1 011 339"]
    assert reading.events[0].product_codes == ("b1", "b2")


def test_the_reporting_site_beats_the_buyer_in_any_order():
    for sites in ("N1*BY**92*HQ N1*ST**92*S1 N1*VN**92*US", "N1*ST**92*S1 N1*BY**92*HQ"):
        assert meaning(x12(activity("LIN**VN*A ZA*QA*5*EA", site=sites))) == ["stock S1 A 5"]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("ZA*QS*70*EA ZA*QA*5*EA ZA*QR*9*EA", ["sales S1 A 70 2026-02-23..2026-03-01", "stock S1 A 5"]),
        ("ZA*QS*70*EA*007*20260301", ["sales S1 A 70 2026-02-23..2026-03-01"]),
        ("ZA*QS*3*EA*007*20260228 ZA*QS*4*EA*007*20260301", ["sales S1 A 3 2026-02-28", "sales S1 A 4"]),
        ("ZA*QS*20*EA*090*20260228", ["sales S1 A 20 2026-02-28..2026-03-01"]),
    ],
)
def test_a_week(body, expected):
    assert meaning(x12(activity(f"LIN**VN*A {body}", period="20260223*20260301"))) == expected


def test_partner_settings_say_what_a_lone_date_means():
    partners = {"CHAIN": Partner(id="CHAIN", sales_days=7, date_lag_days=1)}
    body = "LIN**VN*A ZA*QS*70*EA ZA*QA*5*EA"
    expected = ["sales S1 A 70 2026-02-23..2026-03-01", "stock S1 A 5"]
    assert meaning(x12(activity(body, period="260302")), partners=partners) == expected
    assert meaning(x12(activity(body, period="20260223*20260301")), partners=partners) == expected


def test_codes_that_give_no_event_are_counted():
    reading = reading_of(x12(activity("LIN**VN*A ZA*XX*1*EA ZA*QP*1*EA LIN**VN*B ZA*XX*1*EA")))
    assert reading.unused_codes == {"XX": 2, "QP": 1}
    assert "skipped 2 unknown quantity codes: 'XX' x 2" in reading.warnings


def test_a_bad_line_takes_its_whole_figure_with_it_and_nothing_else():
    body = "LIN**VN*A ZA*QA*3x9*EA ZA*QS*1*EA LIN**VN*A ZA*QA*0*EA LIN**VN*B ZA*QA*2*EA"
    reading = reading_of(x12(activity(body)).replace("~", "~\n"))
    assert figures(reading) == ["sales S1 A 1", "stock S1 B 2"]
    assert [(bad.line, bad.reason) for bad in reading.rejected] == [
        (7, "segment 7, site 'S1', item 'A': the quantity '3x9' is not a number")
    ]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("N1*WH*S1 LIN**VN*A QTY*17*9*EA QTY*33*5*EA QTY*63*40*EA", ["stock S1 A 5"]),
        ("N1*ST**92*S1 LIN**VN*A QTY*34*5 UIT*CA QTY*QH*1 UIT*EA", ["stock S1 A 5 case"]),
        ("N1*ST**92*S1 LIN**VN*A QTY*17*5*EA DTM*007*20260227", ["stock S1 A 5 2026-02-27"]),
        ("DTM*007*20260301*1400*GM N1*ST**92*S1 LIN**VN*A QTY*17*5*EA", ["stock S1 A 5 2026-03-01 14:00:00+00:00"]),
        ("LIN**VN*A QTY*17*5*EA N1*WH**92*S2 QTY*17*5*EA N1*WH**92*S3", ["stock S2 A 5", "stock S3 A 5"]),
        ("LIN**VN*A SDQ*EA*92*S2*2*S3*3 QTY*33*5*EA", ["stock S2 A 2", "stock S3 A 3"]),
        ("LIN**VN*A QTY*33*5*EA LS*REF REF*WS*S2*2 REF*WS*S3*3 LE*REF", ["stock S2 A 2", "stock S3 A 3"]),
        ("LIN**VN*A REF*ZZ*NOTEQTY*17*4.5*FT LIN**VN*B QTY*17*2*EACTT*2", ["stock CHAIN A 4.5 FT", "stock CHAIN B 2"]),
    ],
)
def test_inventory_advice(body, expected):
    assert meaning(x12(f"846 BIA*00*DD*R1*20260301 {body}")) == expected


def test_a_receipt_counts_what_was_accepted_for_the_item_that_follows():
    lines = "RCD*1*10*CA*2*CA LIN**VN*A RCD******4*EA*07*1*EA*01 LIN**VN*B RCD******3*EA*09 LIN**VN*C CTT*3"
    reading = reading_of(x12(f"861 BRA*R7*20260302*00*1 DTM*050*20260301*0855 N1*ST**92*S1 {lines}"))
    assert figures(reading) == ["delivery S1 A 10 case", "delivery S1 B 4", "delivery S1 C 0"]
    assert {event.part for event in reading.events} == {"R7"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("852 LIN**VN*A SN1*5*EA", "it has no XQ or ZA segment"),
        (activity("ZA*QA*5*EA"), "no item comes before it"),
        (activity("LIN**VN*A ZA*QA*5*EA", period="20260231"), "'20260231' is not a date"),
        ("846 BIA*00*PI*R1*20260301 LIN**VN*A QTY*17*5*EA", "an inquiry"),
        ("846 BIA*01*DD*R1*20260301 LIN**VN*A QTY*17*5*EA", "a cancellation"),
        ("810 BIG*20260301", "only 852, 846, 867, 861, 850 are read"),
    ],
)
def test_refused_sets(text, cause):
    assert cause in refusal(x12(text))
