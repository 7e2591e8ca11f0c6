from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.plan import VendorShipment
from schemas.writers import documents, write
from tests.schemas.writers.edi_reading import read_edifact, read_x12, tagged
from tests.schemas.writers.samples import GLN, GTIN, make_network, make_plan

CODED_PRODUCTS = [{"id": "rye", "aliases": [GTIN, "ACME:R-1", "OTHER:9"]}, {"id": "bun"}]
REVISED = {"van-1": {"007": {"rye": 50}, "quay": {"bun": 12}}}


def test_855_opens_one_order_a_store():
    segments = read_x12(write(make_plan(), make_network(), "x12-855"))
    assert [bak[:2] for bak in tagged(segments, "BAK")] == [["00", "AP"]] * 3
    assert [(po1[1], po1[-1]) for po1 in tagged(segments, "PO1")] == [
        ("40", "rye"),
        ("24", "bun"),
        ("10", "rye"),
        ("12", "bun"),
    ]
    assert tagged(segments, "N1")[0] == ["ST", "Backerei Sud", "91", "007"]
    assert tagged(segments, "CTT") == [["2"], ["1"], ["1"]]
    assert tagged(segments, "GS")[0][0] == "PR"


def test_856_nests_items_under_the_order_that_the_855_opened():
    orders = read_x12(write(make_plan(), make_network(), "x12-855"))
    notices = read_x12(write(make_plan(), make_network(), "x12-856"))
    numbers = [bak[2] for bak in tagged(orders, "BAK")]
    assert [prf[0] for prf in tagged(notices, "PRF")] == numbers
    assert len(set(numbers)) == 3
    assert tagged(notices, "HL")[:4] == [["1", "", "S"], ["2", "1", "O"], ["3", "2", "I"], ["4", "2", "I"]]
    assert [sn1[1] for sn1 in tagged(notices, "SN1")] == ["40", "24", "10", "12"]
    assert tagged(notices, "CTT") == [["4"], ["3"], ["3"]]
    assert ["017", "20260302", "0530"] in tagged(notices, "DTM")
    assert tagged(orders, "ISA")[0][12] != tagged(notices, "ISA")[0][12]


@pytest.mark.parametrize(("name", "document_kind", "quantity_kind"), [("ordrsp", "231", "21"), ("desadv", "351", "12")])
def test_edifact_carries_each_stores_quantities(name, document_kind, quantity_kind):
    segments = read_edifact(write(make_plan(), make_network(), name))
    assert [unh[1] for unh in tagged(segments, "UNH")] == [[name.upper(), "D", "96A", "UN"]] * 3
    assert {(bgm[0], bgm[2]) for bgm in tagged(segments, "BGM")} == {(document_kind, "9")}
    assert tagged(segments, "QTY") == [[[quantity_kind, units, "PCE"]] for units in ("40", "24", "10", "12")]
    assert ["DP", ["007", "", "91"], "", "Bäckerei Süd"] in tagged(segments, "NAD")


def test_partners_read_their_own_codes():
    network = make_network({"aliases": [GLN]}, products=CODED_PRODUCTS, partners=[{"id": "ACME", "qualifier": "14"}])
    x12 = read_x12(write(make_plan(), network, "x12-855"))
    assert tagged(x12, "ISA")[0][6:8] == ["14", "ACME".ljust(15)]
    assert tagged(x12, "N1")[0][2:] == ["UL", GLN]
    assert tagged(x12, "PO1")[0][5:] == ["EN", GTIN, "IN", "R-1", "VN", "rye"]
    edifact = read_edifact(write(make_plan(), network, "desadv"))
    assert tagged(edifact, "LIN")[0][2] == [GTIN, "EN"]
    assert tagged(edifact, "PIA")[0] == ["1", ["R-1", "IN"], ["rye", "SA"]]


def test_a_partner_knows_us_by_the_id_agreed_with_it():
    network = make_network(partners=[{"id": "ACME", "own_id": GLN, "own_qualifier": "07", "send_as_test": True}])
    segments = read_x12(write(make_plan(), network, "x12-855"))
    assert (segments[0][5:7], segments[0][15]) == (["07", GLN.ljust(15)], "T")
    assert tagged(segments, "N1")[1] == ["VN", "north", "UL", GLN]


def test_a_partner_hears_only_of_its_own_stores_and_only_in_its_standard():
    partners = [{"id": "ACME", "standard": "x12"}, {"id": "OTHER"}]
    network = make_network({"aliases": ["ACME:0042"]}, partners=partners)
    acme, rest = documents(make_plan(), network, "x12-856")
    assert (acme.name, rest.name) == ("north_2026-03-02_r1_ACME.856.edi", "north_2026-03-02_r1_RETAILERS.856.edi")
    assert [n1[2:] for n1 in tagged(read_x12(acme.content), "N1") if n1[0] == "ST"] == [["92", "0042"]]
    assert [n1[3] for n1 in tagged(read_x12(rest.content), "N1") if n1[0] == "ST"] == ["mill", "quay"]
    assert [d.name for d in documents(make_plan(), network, "desadv")] == ["north_2026-03-02_r1_RETAILERS.desadv.edi"]


def test_a_revision_replaces_cancels_and_opens_orders_under_the_same_numbers():
    first, second = make_plan({"van-1": {"007": {"rye": 40}, "mill": {"rye": 10}}}), make_plan(REVISED, revision=2)
    before = tagged(read_x12(write(first, make_network(), "x12-855")), "BAK")
    after = tagged(read_x12(write(second, make_network(), "x12-855", first)), "BAK")
    assert [bak[0] for bak in after] == ["05", "01", "00"]
    assert [bak[2] for bak in after[:2]] == [bak[2] for bak in before]
    advices = read_edifact(write(second, make_network(), "desadv", first))
    assert [bgm[2] for bgm in tagged(advices, "BGM")] == ["5", "1", "9"]


def test_a_revision_never_opens_an_order_twice_when_the_one_before_is_unknown():
    segments = read_x12(write(make_plan(REVISED, revision=2), make_network(), "x12-855"))
    assert [bak[0] for bak in tagged(segments, "BAK")] == ["05", "05"]


def test_a_shipment_straight_from_the_vendor_is_ordered_too():
    shipment = VendorShipment(retailer="mill", trucks=1, items={"rye": 90}, cost=10)
    plan = make_plan({}).model_copy(update={"vendor_shipments": [shipment]})
    assert tagged(read_x12(write(plan, make_network(), "x12-856")), "SN1") == [["", "90", "EA"]]


AWKWARD = st.text(st.sampled_from("*~>^:+?'%\r\n\x00é店A"), min_size=1, max_size=3).map("a{}z".format)


@pytest.mark.slow
@given(store=AWKWARD, name=AWKWARD | st.text(max_size=80))
def test_separators_in_ids_and_names_stay_data(store, name):
    network, plan = make_network({"id": store, "name": name}), make_plan({"van-1": {store: {"rye": 40}}})
    x12 = read_x12(write(plan, network, "x12-855"))
    assert [s[0] for s in x12[2:-2]] == ["ST", "BAK", "DTM", "DTM", "N1", "N1", "PO1", "CTT", "SE"]
    assert [unquote(value) for value in tagged(x12, "N1")[0][2:]] == ["91", store]
    edifact = read_edifact(write(plan, network, "desadv"))
    assert len(edifact) == 17
    assert unquote(tagged(edifact, "NAD")[2][1][0]) == store
