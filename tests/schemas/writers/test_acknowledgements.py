from dataclasses import replace
from datetime import datetime

from schemas.edi.envelope import Fault, Group, Interchange, Message, Separators
from schemas.writers.acknowledgements import acknowledge
from tests.schemas.writers.edi_reading import read_edifact, read_x12, tagged

NOW = datetime(2026, 3, 2, 1, 30)
GOOD = Message("852", "0001", 3, accepted=True)
MISCOUNTED = Message("852", "0002", 9, faults=[Fault.COUNT])
SALES = Message("SLSRPT", "M1", 2, ("SLSRPT", "D", "96A", "UN"), accepted=True)


def arrived(standard, groups, **fields):
    parties = {"sender": "ACME", "sender_qualifier": "14", "receiver": "NORTH", "receiver_qualifier": "ZZ"}
    return Interchange(standard, Separators("|", "<", "\n"), 1, control="77", groups=groups, **parties | fields)


def x12(*messages, faults=(), **fields):
    group = Group("PD", "ACMEDC", "NORTHVMI", "51", "005010", len(messages), list(messages), list(faults))
    return arrived("x12", [group], version="00501", **fields)


def test_997_goes_back_to_the_sender_and_judges_each_set():
    segments = read_x12(acknowledge(x12(GOOD, MISCOUNTED), NOW).content)
    assert [value.strip() for value in segments[0][5:9]] == ["ZZ", "NORTH", "14", "ACME"]
    assert segments[1][:4] == ["GS", "FA", "NORTHVMI", "ACMEDC"]
    assert segments[3:-3] == [
        ["AK1", "PD", "51"],
        ["AK2", "852", "0001"],
        ["AK5", "A"],
        ["AK2", "852", "0002"],
        ["AK5", "R", "4"],
        ["AK9", "P", "2", "2", "1"],
    ]


def test_997_tells_accepted_with_errors_from_rejected():
    allowed = read_x12(acknowledge(x12(replace(MISCOUNTED, accepted=True)), NOW).content)
    assert (tagged(allowed, "AK5"), tagged(allowed, "AK9")) == ([["E", "4"]], [["E", "1", "1", "1"]])
    cut_off = read_x12(acknowledge(x12(replace(GOOD, accepted=False), faults=[Fault.NO_TRAILER]), NOW).content)
    assert tagged(cut_off, "AK9") == [["R", "1", "1", "0", "3"]]


def test_a_test_is_answered_as_a_test():
    assert read_x12(acknowledge(x12(GOOD, test=True), NOW).content)[0][15] == "T"
    assert (
        read_edifact(acknowledge(arrived("edifact", [Group(messages=[SALES])], test=True), NOW).content)[0][11] == "1"
    )


def test_acknowledgements_and_bare_messages_get_no_answer():
    assert acknowledge(x12(Message("997", "0001", 3)), NOW) is None
    assert acknowledge(arrived("edifact", [Group(messages=[Message("CONTRL", "1", 2)])]), NOW) is None
    assert acknowledge(x12(GOOD, sender=""), NOW) is None


def test_the_name_repeats_for_a_resend_but_not_for_other_content_or_another_verdict():
    name = acknowledge(x12(MISCOUNTED, digest="a"), NOW).name
    assert acknowledge(x12(MISCOUNTED, digest="a"), datetime(2027, 1, 1)).name == name
    assert acknowledge(x12(MISCOUNTED, digest="b"), NOW).name != name
    assert acknowledge(x12(replace(MISCOUNTED, accepted=True), digest="a"), NOW).name != name


def test_a_sender_with_our_separators_in_its_id_cannot_add_segments():
    answer = acknowledge(x12(replace(GOOD, control="1~AK5*R"), sender="../A*B~"), NOW)
    assert tagged(read_x12(answer.content), "AK5") == [["A"]]
    assert "/" not in answer.name


def test_contrl_judges_each_message():
    bad = replace(SALES, control="M'2", accepted=False, faults=[Fault.COUNT])
    segments = read_edifact(acknowledge(arrived("edifact", [Group(messages=[SALES, bad])]), NOW).content)
    assert segments[0][2:4] == [["NORTH", "ZZ"], ["ACME", "14"]]
    assert segments[1:-2] == [
        ["UNH", "1", ["CONTRL", "D", "3", "UN"]],
        ["UCI", "77", ["ACME", "14"], ["NORTH", "ZZ"], "7"],
        ["UCM", "M1", ["SLSRPT", "D", "96A", "UN"], "7"],
        ["UCM", "M'2", ["SLSRPT", "D", "96A", "UN"], "4", "29"],
    ]


def test_contrl_rejects_a_truncated_interchange_whole_in_the_senders_syntax():
    groups = [Group(messages=[replace(SALES, accepted=False)])]
    segments = read_edifact(
        acknowledge(arrived("edifact", groups, version="4", faults=[Fault.NO_TRAILER]), NOW).content
    )
    assert segments[0][4] == ["20260302", "0130"]
    assert segments[1:-2] == [
        ["UNH", "1", ["CONTRL", "4", "1", "UN"]],
        ["UCI", "77", ["ACME", "14"], ["NORTH", "ZZ"], "4", "13"],
    ]


def test_contrl_answers_a_group_before_its_messages():
    group = Group("SLSRPT", "APP", "VMI", "G1", messages=[SALES])
    segments = read_edifact(acknowledge(arrived("edifact", [group]), NOW).content)
    assert [segment[:2] for segment in segments[2:-2]] == [["UCI", "77"], ["UCF", "G1"], ["UCM", "M1"]]
