import pytest

from tests.schemas.readers.feeds import edifact, inventory, meaning, reading_of, sales

WEEK = "2026-02-23..2026-03-01"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("LOC+162+S1 LIN+1++A:EN QTY+153:1 LIN+2++A:EN QTY+153:2 LOC+162+S1 LIN+3++A:EN QTY+153:-1", ["sales S1 A 2"]),
        ("LOC+162+S1 LIN+1++A:EN QTY+153:0 QTY+77E:2 QTY+145:8 QTY+26:1", ["sales S1 A -2", "stock S1 A 8"]),
        ("LOC+162+S1 LIN+1++A:EN QTY+153:9 QTY+212:7 QTY+210:2", ["sales S1 A 7"]),
        ("LOC+162+S1 LIN+1 PIA+5+A:IN QTY+153:1,5:KGM NAD+BY+SHOPPER", ["sales S1 A 1.5 KGM"]),
        (
            "LOC+162+S1 DTM+356:20260227:102 LIN+1++A:EN QTY+153:1 LOC+162+S2 LIN+2++A:EN QTY+153:2",
            ["sales S1 A 1 2026-02-27", "sales S2 A 2"],
        ),
        ("LOC+162+S1 DTM+356:2026022320260301:718 LIN+1++A:EN QTY+153:7", [f"sales S1 A 7 {WEEK}"]),
        ("LOC+162+S1 DTM+356:202609:616 LIN+1++A:EN QTY+153:7", [f"sales S1 A 7 {WEEK}"]),
        ("DTM+90:20260223:102 DTM+91:20260301:102 LOC+162+S1 LIN+1++A:EN QTY+153:7", [f"sales S1 A 7 {WEEK}"]),
        (
            "LIN+1++A:EN LOC+162+S1 DTM+356:20260227:102 QTY+153:1 LOC+162+S2 QTY+153:2",
            ["sales S1 A 1 2026-02-27", "sales S2 A 2"],
        ),
        (
            "LOC+1+S1 LIN+1++A:EN QTY+153:1 LOC+27+DE LOC+1+:::S2 LIN+2++A:EN QTY+153:2",
            ["sales S1 A 1", "sales S2 A 2"],
        ),
        ("NAD+SN+S1 LIN+1++A:EN QTY+153:1 NAD+SN+S2 LIN+2++A:EN QTY+153:2", ["sales S1 A 1", "sales S2 A 2"]),
        ("LIN+1++A:EN QTY+153:1 NAD+DP+S1 QTY+153:2 NAD+DP+S2 NAD+BY+SHOPPER", ["sales S1 A 1", "sales S2 A 2"]),
        ("LIN+1++A?+B?'C?:D??:EN QTY+153:1", ["sales HQ A+B'C:D? 1"]),
    ],
)
def test_sales_report(body, expected):
    assert meaning(edifact(sales(body))) == expected


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("QTY+60:4 QTY+145:5:PCE QTY+198:9 DTM+273:20270101:102", ["stock S1 A 5"]),
        ("QTY+152:-1", ["stock S1 A -1"]),
        ("QTY+145:5 LOC+14+S2 QTY+145:5 LOC+14+S3", ["stock S2 A 5", "stock S3 A 5"]),
        ("LOC+14+S2 QTY+145:5 LOC+14+S3 QTY+145:5", ["stock S2 A 5", "stock S3 A 5"]),
        ("QTY+145:5 QTY+153:2 LOC+14+S2", ["stock S2 A 5", "sales S2 A 2"]),
        ("QTY+145:5 NAD+DP+S2", ["stock S2 A 5"]),
        ("QTY+145:9 QTY+145:4 LOC+14+S2 QTY+145:5 LOC+14+S3", ["stock S2 A 4", "stock S3 A 5"]),
        ("QTY+145:9 LOC+14+S2 QTY+145:4 LOC+14+S3 QTY+145:5", ["stock S2 A 4", "stock S3 A 5"]),
        ("QTY+145:9 QTY+145:4 QTY+145:5", ["stock S1 A 9"]),
        ("QTY+145:9 QTY+145:4 GIN+BJ+1 QTY+145:3 GIN+BJ+2", ["stock S1 A 9"]),
        ("QTY+145:4 GIN+BX+1 QTY+145:4 GIN+BX+2", ["stock S1 A 8"]),
        ("QTY+145:4 DTM+361:20260401:102 QTY+145:4 DTM+361:20260501:102", ["stock S1 A 8"]),
        ("QTY+145:8 QTY+145:4 DTM+361:20260401:102 QTY+145:4 DTM+361:20260501:102", ["stock S1 A 8"]),
        ("QTY+145:9 CPS+1 PAC+1 QTY+145:4", ["stock S1 A 9"]),
        ("QTY+145:5 INV++1 QTY+145:2 INV++2", ["stock S1 A 5"]),
        ("INV++2 QTY+145:2 INV++1 QTY+145:5", ["stock S1 A 5"]),
        ("QTY+145:5 DTM+366:202603010600:203", ["stock S1 A 5 2026-03-01 06:00:00"]),
        ("QTY+145:5 DTM+366:202603012359:203", ["stock S1 A 5"]),
    ],
)
def test_inventory_report(body, expected):
    assert meaning(edifact(inventory(f"LIN+1++A:EN {body}"))) == expected


def test_the_message_date_is_the_last_resort():
    assert meaning(edifact("INVRPT BGM+35+1+9 DTM+137:260301:101 NAD+BY+S1 LIN+1++A QTY+145:5")) == ["stock S1 A 5"]


def test_an_interchange_that_a_file_holds_twice_counts_once():
    text = edifact(sales("LOC+162+S1 LIN+1++A:EN QTY+153:5"))
    assert meaning(text + text) == ["sales S1 A 5"]
    assert "counts once" in reading_of(text + text).warnings[0]


def test_receiving_advice():
    lines = (
        "CPS+1 PAC+2 QTY+48:99 LIN+1++A:EN QTY+12:12 QTY+48:11 QTY+194:10 DTM+36:20270101:102"
        " LIN+2 PIA+1+B:IN PIA+3+SUBSTITUTE:IN QTY+48:8 QTY+195:3 PCI+33E QTY+48:8 CNT+2:2"
    )
    text = edifact(f"RECADV BGM+632+R1+9 DTM+137:20260302:102 DTM+50:20260301:102 NAD+DP+S1 NAD+BY+HQ {lines}")
    assert meaning(text) == ["delivery S1 A 10", "delivery S1 B 5"]
    assert reading_of(text).events[1].product_codes == ()


@pytest.mark.parametrize(
    ("charset", "encoding", "site"),
    [
        ("UNOC", "latin-1", "Süd"),
        ("UNOD", "iso8859-2", "Łódź"),
        ("UNOE", "iso8859-5", "Юг"),
        ("UNOA", "utf-8", "天津"),
        ("UNOC", "utf-8", "Süd"),
        ("UNOW", "latin-1", "Süd"),
    ],
)
def test_declared_and_misdeclared_character_sets(charset, encoding, site):
    data = edifact(sales(f"LOC+162+{site} LIN+1++A QTY+153:1"), charset=charset).encode(encoding)
    assert meaning(data) == [f"sales {site} A 1"]


def test_interchanges_of_one_file_may_differ_in_character_set():
    first = edifact(sales("LOC+162+Łódź LIN+1++A QTY+153:1"), charset="UNOD").encode("iso8859-2")
    second = edifact(sales("LOC+162+天津 LIN+1++A QTY+153:2")).encode()
    assert meaning(first + second) == ["sales Łódź A 1", "sales 天津 A 2"]
