import datetime as dt
import json

import pytest

from schemas.errors import InputError
from schemas.network import load_network, parse_network
from tests.service.core.shop import network, retailer

YAML = """
depot: {id: NO, lat: 59.9, lon: 10.7, departure: 5:30, cutoff: 22:00}
products: [{id: 1.10}, {id: 007}]
fleet: [{id: van, capacity: 1e3}]
retailers:
  - &usual {id: 010, lat: 60, lon: 10.5, window: [06:00, 10:30], shelf: {007: 5, 1.10: 6}}
  - {<<: *usual, id: 10}
"""


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (
            {"retailers": [retailer("A"), retailer("B", lat=91)]},
            "retailer 'B', lat: should be less than or equal to 90",
        ),
        ({"retailers": [retailer("B", shelf={"milk": -1})]}, "retailer 'B', shelf.milk: should be greater"),
        ({"retailers": [retailer("B", shelf={"tea": 1})]}, "retailer 'B', shelf: product 'tea' is not among"),
        (
            {"retailers": [retailer("B", window=["9:00", "10:00"], windows=[{"from": "9:00", "to": "9:30"}])]},
            "has both",
        ),
        ({"retailers": [retailer("B", vehicle_types=["bike"])]}, "vehicle_types: 'bike' is not in the fleet"),
        ({"retailers": [retailer("B", window=[360, "09:00"])]}, "retailer 'B', window[0]: should be a time of day"),
        ({"retailers": [retailer("B", windos=[])]}, "retailer 'B', windos: is not a known field"),
        ({"retailers": [retailer("B"), retailer("B")]}, "retailers: id 'B' occurs 2 times"),
        ({"retailers": [retailer("A"), retailer("B", aliases=["A"])]}, "retailer 'B', aliases: 'A' also names"),
        ({"depot": {"timezone": "Europe"}}, "depot.timezone: should be an IANA time zone"),
        ({"depot": {"id": "a/b"}}, "depot.id"),
        ({"fleet": [{"id": "van", "capacity": float("nan")}]}, "vehicle type 'van', capacity"),
        ({"travel": {"ids": ["north"], "km": [[0]]}}, "the road matrices lack retailer 'A'"),
        ({"travel": {"ids": ["north"], "km": [[0, 1]]}}, "km should have 1 rows of 1"),
        ({"travel": {"matrix_file": "roads.csv"}}, "only in a network file"),
    ],
)
def test_a_bad_network_names_the_field_and_the_retailer(parts, message):
    with pytest.raises(InputError) as error:
        parse_network(network(**parts))
    assert message in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_yaml_keeps_ids_and_times_as_written(tmp_path, encoding):
    (tmp_path / "n.yaml").write_text(YAML, encoding)
    loaded = load_network(tmp_path / "n.yaml")
    assert (loaded.depot.id, loaded.depot.cutoff, loaded.fleet[0].capacity) == ("NO", dt.time(22), 1000)
    assert [(store.id, store.shelf) for store in loaded.retailers] == [
        (n, {"007": 5, "1.10": 6}) for n in ("010", "10")
    ]
    assert loaded.retailers[1].window == (dt.time(6), dt.time(10, 30))


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOMB, "expands to more than"),
        ("a: " + "[" * 100_000, "nest"),
        ('{"a": ' + "[" * 100_000, "nested"),
        ('{"depot": 1,\n "fleet": }', "line 2: is not valid JSON"),
        ("depot: 1\nfleet: [\n", "line 3: is not valid YAML"),
        ("depot: 1\ndepot: 2", "line 2: the field 'depot' is given twice"),
        ("", "should be a JSON or YAML mapping"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "network").write_text(text)
    with pytest.raises(InputError, match=message):
        load_network(tmp_path / "network")


def test_a_matrix_file_is_found_beside_the_network(tmp_path):
    (tmp_path / "roads.csv").write_text("from,to,km\nnorth,A,3\nA,north,7\n")
    (tmp_path / "n.json").write_text(
        json.dumps(network(retailers=[retailer("A")], travel={"matrix_file": "roads.csv"}))
    )
    travel = load_network(tmp_path / "n.json").travel
    assert travel.km[travel.ids.index("A")][travel.ids.index("north")] == 7
