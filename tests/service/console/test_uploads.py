"""What a dropped file is taken for, and the text of forms' fields."""

import pytest

from schemas.hints import NO_HINTS
from schemas.network import parse_network
from service.console.forms.edits import edit_events, form_texts
from service.console.uploads.contents import Upload, contents_of


@pytest.mark.parametrize(
    ("name", "text", "holds"),
    [
        ("a.csv", "SKU;Description;Price;Cost\nm;Milk;1,4;0,8\n", "products"),
        ("items.csv", "Item,Name,On hand\nm,Milk,400\n", "products"),
        ("a.csv", "Product,Volume\nm,12\n", "reports"),
        ("products.csv", "Product,Price,Units sold\nm,1.4,12\n", "reports"),
        ("a.csv", "Store,Product,Price,Qty\n1,m,1.4,12\n", "reports"),
        ("a.csv", "Product,From date,Date,Price\nm,2026-01-01,2026-01-07,1\n", "reports"),
        ("a.csv", "Our shops\nCode,Name,Lat,Lng,Shelf\n1,Quay,53,-6,40\n", "stores"),
        ("a.csv", "Date,Store,Lat,Lon,Product,Sold\n2026-01-01,1,53,-6,m,4\n", "reports"),
        ("a.csv", "Origin,Destination,Miles\nd,1,4\n", "roads"),
        ("a.csv", "km,d,1,2\nd,0,4,5\n1,4,0,2\n2,5,2,0\n", "roads"),
        ("a.csv", "Store,1,2,3\n1,4,4,5\n2,4,0,2\n7,1,1,1\n", "reports"),
        ("a.json", '{"ids": ["d"], "km": [[0]]}', "roads"),
        ("a.yaml", "depot: {id: d}\nfleet: []\nretailers: []\n", "network"),
        ("a.csv", "depot: North\nDate,Store,Product,Sold\n2026-01-01,1,m,4\n", "reports"),
        ("a.jsonl", '{"type": "network", "network": {"fleet": [], "retailers": []}}', "reports"),
        ("a.csv", "", "reports"),
        ("a.xlsx", "PK\x03\x04 cut short", "reports"),
    ],
)
def test_a_file_is_told_by_its_header(name, text, holds):
    assert list(contents_of(Upload(name, text.encode()), NO_HINTS)) == [holds]


def test_what_a_form_shows_reads_back_as_the_same_store():
    windows = [{"from": "14:00", "to": "15:00"}, {"from": "22:00", "to": "02:00", "days": ["mon", "sat"]}]
    store = {
        "id": "007",
        "lat": -0.00001,
        "lon": 10,
        "shelf": {"m": 9},
        "windows": windows,
        "hours": ["08:00", "20:00"],
    }
    store |= {"closed_dates": ["2026-12-25"], "aliases": ["A:1", "2"], "like": {"id": "x"}, "minimum_days": {"m": 1.5}}
    parts = {"depot": {"id": "d", "lat": 0, "lon": 0}, "products": [{"id": "m"}], "fleet": []}
    network, blank = (parse_network(parts | {"retailers": stores}) for stores in ([store], []))
    texts = form_texts(network, "retailer", "007")
    assert edit_events(network, "retailer", "007", texts, texts) == []
    [added] = edit_events(blank, "retailer", "", texts, {})
    assert parse_network(parts | {"retailers": [added.retailer]}) == network
