"""Any bytes give valid events or a located error."""

import contextlib
import random
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.events import dump_event, parse_event
from schemas.matrix_file import parse_matrix
from schemas.readers import ReadOptions, read
from schemas.readers.formats import seems_unfinished
from schemas.unreadable import UnreadableError
from tests.schemas.readers.feeds import activity, edifact, inventory, sales, workbook, x12

X12_SAMPLES = [
    x12(activity("N9*DP*1 LIN**UP*011*IN*b QTY*17*1 ZA*QA*5*CA*007*20260301 ZA*QS SDQ*EA**S2*2 ZA*QR*1*EA CTT*1")),
    x12("846 BIA*00*DD*R*20260301 DTM*007*20260301*1400*GM LIN**VN*A QTY*33*5 UIT*EA REF*WS*S*2 N1*WH**92*S"),
    x12("861 BRA*R*20260302*05*1 N1*ST**92*S1 RCD*1*10*CA*2*CA*1*EA*07 LIN**VN*A DTM*050*20260301"),
    x12("867 BPT*00*R*20260301*SS N1*DS**92*S PTD*SS DTM*003*260301*0700*ET N1*ST**92*C QTY*32*7*CA LIN**VN*A PO4*6"),
    x12("850 BEG*00*RL*P*1*20260301 N1*ST**92*S PO1*1*5*CA***VN*A PO4*6 SDQ*EA**S*2 SCH*2*EA***002*20260303 CTT*1"),
]
EDIFACT_SAMPLES = [
    edifact(sales("RFF+ACW:1 LOC+162+S1 DTM+356:2026022320260301:718 LIN+1++A?+:EN QTY+153:1 QTY+77E:2", function=5)),
    edifact(inventory("LIN+1 PIA+5+A:IN INV++1 QTY+145:9 QTY+145:9 LOC+14+S2 DTM+366:202603010600?+01:303 GIN+BJ+1")),
    edifact("RECADV BGM+632+R+9 DTM+50:202609:616 NAD+DP+S CPS+1 LIN+1++A QTY+48:8:KGM QTY+195:3 QVR+-1:196 CNT+2:1"),
    edifact("ORDERS BGM+220+P+9 DTM+2:20260301:102 NAD+DP+S LIN+1+3+A QTY+21:5:CT QTY+59:6 LOC+7+T QTY+11:2 SCC+1"),
]
TEXT_SAMPLES = [
    'Title\ndate;store;item;sold;stock;unit\n01.03.2026;S1;"A";1,5;3;CA\n2026-03-02T10:00+01:00;S1;A;-2;1.250,0;\n',
    "type,id,retailer,product,date,at,quantity\nsale,1,S,A,,3 Mar 2026 9:30 pm,1\nclose_day,2,,,46070,,\n",
    "id,lat,lon,window,opens,delivery days,shelf A\n1,53.1,-6.2,05:00-9 am,0.25,mon-fri,12\n",
    "store,item,1/13/2026,1/14/2026\nS,A,1,2\n",
    '{"events": [{"type": "sale", "id": "a", "retailer": "S", "product": "A", "at": 1, "quantity": 1}]}',
    "from,to,km,minutes\nD,A,1.5,4\n",
    "km,D,A\nD,0,1\nA,2,0\n",
]
_ODD = [b"", b"\n", b"0", b"9" * 30, b"-", b"\xff", b"\x00", "²٣".encode(), b'"', b"?", b" ", b"99991231", b"1e999"]


def check_reading(data):
    reading = read(data, "input", ReadOptions(allow_wrong_counts=True))
    assert reading.events or reading.rejected or reading.warnings or reading.format != "unknown"
    assert all(bad.line >= 1 and bad.reason for bad in reading.rejected)
    assert len(reading.lines) == len(reading.events)
    assert [parse_event(dump_event(event)) for event in reading.events] == reading.events
    seems_unfinished(data)


def check(data):
    check_reading(data)
    with contextlib.suppress(UnreadableError):
        parse_matrix(data)


def mutated(sample, chance):
    pieces = re.split(rb"([^\w.])", sample)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(pieces))
        pieces[at] = chance.choice([chance.choice(_ODD), chance.choice(pieces), pieces[at] * 2])
    return b"".join(pieces)


@given(
    st.sampled_from([b"", b"ISA*", b"UNA", b"UNB+", b"ST*852*", b"{", b"[", b"PK\x03\x04", b"\xff\xfe"]), st.binary()
)
def test_arbitrary_bytes(opening, rest):
    check(opening + rest)


@pytest.mark.slow
@pytest.mark.parametrize("sample", X12_SAMPLES + EDIFACT_SAMPLES + TEXT_SAMPLES)
def test_damaged_files(sample):
    chance = random.Random(sample)
    for _ in range(150):
        check(mutated(sample.encode(), chance))


@pytest.mark.slow
def test_damaged_workbooks():
    data = workbook(Sales=[["date", "store", "item", "sold"], ["2026-03-01", "S", "A", 1]])
    chance = random.Random(1)
    for _ in range(20):
        at = chance.randrange(len(data))
        check(data[:at] + chance.randbytes(2) + data[at + 2 :])


def test_a_segment_without_end_is_refused_at_its_limit():
    assert "runs past 20,000 characters" in read(EDIFACT_SAMPLES[0][:80].encode() + b"?'" * 50_000).rejected[0].reason
