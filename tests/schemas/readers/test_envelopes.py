"""Syntax, control counts and truncation, for both standards."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.edi.envelope import Fault
from schemas.partners import Partner
from schemas.readers.formats import seems_unfinished
from tests.schemas.readers.feeds import activity, edifact, figures, meaning, reading_of, refusal, sales, x12

ACTIVITY = activity("LIN**VN*ISA1 ZA*QS*12*EA LIN**VN*B ZA*QS*3*EA CTT*2")
X12 = x12(ACTIVITY)
EDIFACT = edifact(sales("LOC+162+S1 LIN+1++ISA1:EN FTX+AAI+++it?'s QTY+153:12 LIN+2++B QTY+153:3"))
EXPECTED = ["sales S1 ISA1 12", "sales S1 B 3"]


def wrapped(text, width, line_break="\r\n"):
    return line_break.join(text[start : start + width] for start in range(0, len(text), width))


@pytest.mark.parametrize(
    "variant",
    [
        X12.replace("~", "~\r\n    "),
        X12.replace("~", "\n"),
        X12.replace("~", "\r\n"),
        X12.replace("~", "\r"),
        X12.translate(str.maketrans("*~", "~*")),
        X12.translate(str.maketrans("*>~", "\x1d\x1f\x1c")),
        X12.replace("~", "\x85").encode("latin-1"),
        X12.replace("~", "…"),
        X12.replace(" ", ""),
        X12.replace("*>~", "*~"),
        X12.replace("*>~", "*~").replace("~", "~\n"),
        X12.replace("*EA", "*EA "),
        X12.removesuffix("~"),
        "\ufeff\n" + X12 + "\n\x1a",
        X12.encode("utf-16"),
        X12.encode("utf-16-be"),
        X12.encode("cp037"),
    ],
)
def test_x12_spellings_give_the_very_same_events(variant):
    assert reading_of(variant).events == reading_of(X12).events
    assert meaning(variant) == EXPECTED


@pytest.mark.parametrize(
    "variant",
    [
        EDIFACT.removeprefix("UNA:+.? '"),
        EDIFACT.replace("UNA:+.? '", "UNA:+.?'"),
        EDIFACT.replace("UNA:+.? '", "UNA:+,?*'"),
        EDIFACT.translate(str.maketrans(":+?'", "=*!~")),
        re.sub(r"(?<!\?)'", "\n", EDIFACT),
        re.sub(r"(?<!\?)'", "'\r\n", EDIFACT),
        EDIFACT.removeprefix("UNA:+.? '").replace("?'", "").translate(str.maketrans(":+'", "\x1f\x1d\x1c")),
        EDIFACT.encode("utf-8-sig"),
    ],
)
def test_edifact_spellings_give_the_very_same_events(variant):
    assert reading_of(variant).events == reading_of(EDIFACT).events
    assert meaning(variant) == EXPECTED


def test_lines_may_be_cut_at_any_width():
    another = X12.replace("~", "^").replace("000000001", "000000002")
    for width in range(1, 140):
        assert meaning(wrapped(X12 + EDIFACT + another, width)) == EXPECTED * 3, width


@given(st.permutations("*~|^!}@#$%&=/\\<>"))
def test_any_separators(signs):
    assert meaning(X12.translate(str.maketrans("*>~", "".join(signs[:3])))) == EXPECTED
    assert meaning(EDIFACT.translate(str.maketrans(":+?'", "".join(signs[:4])))) == EXPECTED


def test_messages_without_an_envelope():
    assert meaning(X12[X12.index("ST*") : X12.index("GE*")]) == EXPECTED
    assert meaning(X12[X12.index("GS*") : X12.index("IEA*")]) == EXPECTED
    assert meaning(EDIFACT[EDIFACT.index("UNH") : EDIFACT.index("UNZ")]) == EXPECTED


def test_edifact_groups_are_counted_in_place_of_messages():
    twice = edifact(sales("LIN+1++A QTY+153:1"), sales("LIN+1++B QTY+153:2", number="A2"))
    grouped = twice.replace("UNH+1", "UNG+SLSRPT+A+B+260302:0100+7+UN+D:96A'UNH+1").replace("UNZ+2", "UNE+2+7'UNZ+1")
    assert meaning(grouped) == meaning(twice)


@pytest.mark.parametrize("text", [X12, EDIFACT])
def test_a_file_cut_anywhere_applies_nothing_not_even_its_complete_interchanges(text):
    for size in range(1, len(text) - 1):
        reading = reading_of(text + text[:size])
        assert reading.events == [], size
        assert "truncated" in reading.rejected[0].reason, size
        assert not any(message.accepted for one in reading.interchanges for message in one.messages)
        assert seems_unfinished(text[:size].encode())
    assert not seems_unfinished(text.encode())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (X12.replace("SE*9", "SE*8"), "SE says 8 segments, but there are 9"),
        (X12.replace("GE*1", "GE*2"), "GE says 2 messages"),
        (X12.replace("IEA*1", "IEA*3"), "IEA says 3 groups"),
        (X12.replace("CTT*2", "CTT*3"), "declares 3 items, but has 2"),
        (X12.replace("SE*9*0001", "SE*9*0002"), "SE has control number '0002'"),
        (EDIFACT.replace("UNT+12", "UNT+99"), "UNT says 99 segments"),
        (EDIFACT.replace("UNZ+1", "UNZ+2"), "UNZ says 2 messages"),
    ],
)
def test_wrong_counts_hold_a_set_back_unless_the_partner_is_allowed_them(text, cause):
    assert cause in refusal(text)
    assert reading_of(text).rejected[0].held
    assert cause in refusal(text, partners={"OTHER": Partner(id="OTHER", allow_wrong_counts=True)})
    allowed = reading_of(text, partners={"CHAIN": Partner(id="CHAIN", allow_wrong_counts=True)})
    assert (figures(allowed), allowed.rejected) == (EXPECTED, [])
    assert cause in allowed.warnings[0]


def test_only_the_set_with_the_wrong_count_is_held():
    reading = reading_of(x12(ACTIVITY, activity("LIN**VN*C ZA*QA*1*EA")).replace("SE*9", "SE*8"))
    assert figures(reading) == ["stock S1 C 1"]
    messages = reading.interchanges[0].messages
    assert [(message.accepted, message.faults) for message in messages] == [(False, [Fault.COUNT]), (True, [])]


@pytest.mark.parametrize("text", [x12(ACTIVITY, usage="T"), EDIFACT.replace("0100+1'", "0100+1++++++1'")])
def test_a_test_interchange_counts_only_if_asked_for(text):
    assert meaning(text) == []
    assert "is a test" in reading_of(text).warnings[0]
    assert meaning(text, partners={"CHAIN": Partner(id="CHAIN", accept_tests=True)}) == EXPECTED


def test_an_acknowledgement_is_no_error():
    assert meaning(x12("997 AK1*PR*1 AK9*A*1*1*1")) == []


def test_the_password_in_an_isa_is_never_kept():
    for text in (X12, X12[:150], X12[:60]):
        assert "SECRET" not in repr(reading_of(text))


@pytest.mark.parametrize("text", [X12, EDIFACT, EDIFACT.removeprefix("UNA:+.? '"), wrapped(X12, 80)])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("$$LOGON ID=7 KEY=SECRET\n", ""),
        ("0042BOX77", "END0042"),
        ("From: edi@example.org\r\nSubject: ISA file\r\n\r\n", "\r\n--part--\r\n"),
        ("", "\nEnd of transmission, 1 file\n"),
    ],
)
def test_text_around_an_interchange_is_skipped_with_a_warning(text, before, after):
    reading = reading_of(before + text + after)
    assert (reading.events, reading.rejected) == (reading_of(text).events, [])
    assert "text outside the interchanges is skipped" in reading.warnings[0]
    assert "SECRET" not in repr(reading)
    assert not seems_unfinished((before + text + after).encode())


def test_text_between_interchanges_is_skipped_but_not_the_remains_of_one():
    assert meaning(f"BATCH 1\n{X12}\nBATCH 2\n{EDIFACT}") == EXPECTED * 2
    assert "truncated" in refusal(X12[150:] + EDIFACT)
    assert "truncated" in refusal(f"{X12}\nBATCH 2\nUN")
    assert seems_unfinished(f"{X12}\nBATCH 2\nISA*00".encode())


def test_a_sheet_that_names_an_item_isa_is_a_sheet():
    assert meaning("date,store,item,sold,stock\n2026-03-01,S1,ISA,12,10\n") == ["sales S1 ISA 12", "stock S1 ISA 10"]
