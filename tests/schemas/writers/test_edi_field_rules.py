"""Visits, references and the rules of single fields in our orders and ship notices."""

from datetime import datetime, timedelta

import pytest

from schemas.edi.shipments import is_shipment_number
from schemas.plan import VendorShipment
from schemas.readers import read
from schemas.writers import write
from schemas.writers.acknowledgements import acknowledge
from tests.schemas.readers.feeds import activity, x12
from tests.schemas.writers.edi_reading import read_edifact, read_x12, tagged
from tests.schemas.writers.samples import GLN, make_network, make_plan

ONE_VISIT = {"van-1": {"007": {"rye": 40}}}
# The second van gets there first.
TWO_VISITS = {"van-1": {"mill": {"rye": 10}, "007": {"rye": 25}}, "van-2": {"007": {"rye": 40}}}


def notices(plan, previous=None, network=None):
    """Purpose, number and units of each 856, which the DESADV must agree with."""
    network = network or make_network()
    segments = read_x12(write(plan, network, "856", previous))
    found = [(*bsn[:2], int(sn1[1])) for bsn, sn1 in zip(tagged(segments, "BSN"), tagged(segments, "SN1"), strict=True)]
    advices = tagged(read_edifact(write(plan, network, "desadv", previous)), "BGM")
    assert [(bgm[1], bgm[2]) for bgm in advices] == [(one[1], {"00": "9"}.get(one[0], one[0][1])) for one in found]
    return found


def test_each_visit_has_its_own_number_and_the_first_keeps_the_stores():
    [(_, number, _)] = notices(make_plan(ONE_VISIT))
    shipment = VendorShipment(retailer="007", trucks=1, items={"rye": 90}, cost=10)
    found = notices(make_plan(TWO_VISITS).model_copy(update={"vendor_shipments": [shipment]}))
    assert found[1:] == [("00", number, 40), ("00", f"{number}-2", 25), ("00", f"{number}-3", 90)]
    assert all(is_shipment_number(one[1]) for one in found)


def test_two_trips_of_one_truck_are_two_shipments():
    plan = make_plan(ONE_VISIT)
    [route] = plan.routes
    later = route.stops[0].model_copy(
        update={"arrival": route.stops[0].arrival + timedelta(hours=4), "items": {"bun": 3}}
    )
    plan = plan.model_copy(update={"routes": [route, route.model_copy(update={"stops": [later], "trip": 2})]})
    assert [units for _, _, units in notices(plan)] == [40, 3]


def test_a_revision_cancels_only_the_visit_that_it_drops_and_opens_one_that_it_adds():
    one, two = make_plan(ONE_VISIT), make_plan(TWO_VISITS)
    [(_, number, _)] = notices(one)
    assert notices(make_plan(ONE_VISIT, revision=2), two)[1:] == [("05", number, 40), ("01", f"{number}-2", 25)]
    added = notices(make_plan(TWO_VISITS, revision=2), one)
    assert [added[0], added[2]] == [("05", number, 40), ("00", f"{number}-2", 25)]


def plan_answering(references):
    plan = make_plan({"van-1": {"007": {"rye": 40, "bun": 24}}})
    [route] = plan.routes
    stops = [route.stops[0].model_copy(update={"references": references})]
    return plan.model_copy(update={"routes": [route.model_copy(update={"stops": stops})]})


def test_the_units_that_answer_an_order_carry_its_reference():
    plan, network = plan_answering({"PO*7": {"rye": 30}, "PO8": {"bun": 24}}), make_network()
    segments = read_x12(write(plan, network, "856"))
    number = tagged(segments, "BSN")[0][1]
    levels = [s[1:] if s[0] != "SN1" else s[2] for s in segments if s[0] in ("HL", "PRF", "SN1", "CTT")]
    assert levels[1:] == [
        *(["2", "1", "O"], ["PO%2A7"], ["3", "2", "I"], "30"),
        *(["4", "1", "O"], ["PO8"], ["5", "4", "I"], "24"),
        *(["6", "1", "O"], [number], ["7", "6", "I"], "10"),
        ["7"],
    ]
    order = [s[2] for s in read_x12(write(plan, network, "855")) if s[0] in ("PO1", "REF")]
    assert order == ["30", "PO%2A7", "24", "PO8", "10"]
    for name in ("ordrsp", "desadv"):
        lines = [s[1][1] for s in read_edifact(write(plan, network, name)) if s[0] in ("QTY", "RFF")]
        assert lines == [number, "30", "PO*7", "24", "PO8", "10"]


def test_a_delivery_of_one_order_names_it_in_the_header():
    segments = read_edifact(write(plan_answering({"PO7": {"rye": 40, "bun": 24}}), make_network(), "desadv"))
    assert tagged(segments, "RFF")[0] == [["ON", "PO7"]]


def test_a_short_id_is_filled_to_its_least_length_and_stays_the_same_id():
    network = make_network({"id": "7"}, partners=[{"id": "A"}])
    segments = read_x12(write(make_plan({"van-1": {"7": {"rye": 40}}}), network, "856"))
    assert (tagged(segments, "N1")[0][3], tagged(segments, "GS")[0][2]) == ("7 ", "A ")


@pytest.mark.parametrize(
    ("made_at", "cutoff", "day", "time"),
    [
        (datetime.fromisoformat("2026-03-01T21:14:00+00:00"), None, "20260301", "2214"),
        (None, "22:30", "20260301", "2230"),
        (None, "01:00", "20260302", "0100"),
        (None, None, "20260301", "2359"),
    ],
)
def test_messages_are_dated_when_the_plan_was_made(made_at, cutoff, day, time):
    network = make_network(depot={"id": "north", "lat": 52, "lon": 0, "timezone": "Europe/Berlin", "cutoff": cutoff})
    plan = make_plan(ONE_VISIT).model_copy(update={"made_at": made_at})
    segments = read_x12(write(plan, network, "856"))
    assert tagged(segments, "BSN")[0][2:4] == tagged(segments, "GS")[0][3:5] == [day, time]
    assert tagged(read_edifact(write(plan, network, "desadv")), "DTM")[0] == [["137", day + time, "203"]]


@pytest.mark.parametrize(
    ("partner", "qualifier", "association"),
    [
        ({}, "ZZZ", []),
        ({"qualifier": "14"}, "14", ["EAN005"]),
        ({"qualifier": "14", "association_code": ""}, "14", []),
        ({"association_code": "EAN007"}, "ZZZ", ["EAN007"]),
    ],
)
def test_edifact_envelopes_use_edifacts_code_lists(partner, qualifier, association):
    segments = read_edifact(write(make_plan(), make_network(partners=[{"id": GLN} | partner]), "desadv"))
    assert segments[0][2:4] == [["north", "ZZZ"], [GLN, qualifier]]
    assert segments[1][2] == ["DESADV", "D", "96A", "UN", *association]


def test_a_name_in_another_script_is_written_if_the_partner_can_read_it_and_else_gives_way_to_the_id():
    plan, store = make_plan(ONE_VISIT), {"name": "Пекарня 2"}
    assert tagged(read_x12(write(plan, make_network(store), "856")), "N1")[0][1] == "007"
    assert tagged(read_edifact(write(plan, make_network(store), "desadv")), "NAD")[1][3] == "007"
    for charset, encoding in (("UNOE", "iso8859-5"), ("UNOW", "utf-8")):
        text = write(plan, make_network(store, partners=[{"id": "A", "charset": charset}]), "desadv").decode(encoding)
        assert f"UNB+{charset}:" in text
        assert "NAD+DP+007::91++Пекарня 2'" in text


@pytest.mark.parametrize(
    ("ending", "verdict"), [("IEA*1*000000001~", "A*000"), ("IEA*1*000000002~", "R*001"), ("", "R*023")]
)
def test_a_ta1_answers_the_envelope_if_it_asks_for_one(ending, verdict):
    text = x12(activity("LIN**VN*A ZA*QA*5*EA")).replace("IEA*1*000000001~", ending)

    def answer(text):
        return acknowledge(read(text.encode()).interchanges[0], datetime(2026, 3, 2, 1, 30)).content

    assert b"TA1" not in answer(text)
    assert answer(text.replace("*0*P*", "*1*P*")).split(b"\n")[1] == f"TA1*000000001*260302*0100*{verdict}~".encode()
