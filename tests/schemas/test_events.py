import json
from contextlib import suppress
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.codes import Codes, UnknownCode
from schemas.errors import InputError
from schemas.events import EVENT_TYPES, dump_event, parse_event
from schemas.json_schemas import json_schemas
from schemas.network import parse_network
from tests.service.core.shop import Shop, network, retailer

EVENT_SCHEMA = jsonschema.Draft202012Validator(json_schemas()["event.schema.json"])
LINE = {"retailer": "A", "product": "milk", "quantity": 3}
DATE = {"date": "2024-03-05"}
EXAMPLES = {
    "network": {"network": network()},
    "retailer": {"retailer": {"id": "A", "window": ["06:00", "07:00"]}},
    "sales_report": LINE | DATE | {"from_date": "2024-03-01", "part": "a"},
    "sale": LINE | {"at": "2024-03-05T10:00:00+01:00"},
    "stock_count": LINE | DATE | {"unit": "case"},
    "delivery": LINE | DATE | {"issued_at": "2024-03-05T10:00:00"},
    "supply": DATE | {"product": "milk", "quantity": 0},
    "forecast": DATE | {"product": "milk", "factor": 1.5},
    "promotion": DATE | {"product": "milk", "from_date": "2024-03-01", "price": 1.5},
    "order": LINE | DATE | {"reference": "PO-1"},
    "withdraw": {"target": "7"},
    "product": {"product": {"id": "milk", "price": 2}},
    "match": {"kind": "unit", "code": "KG", "to": "milk", "units": 2},
    "rename": {"kind": "retailer", "code": "A", "to": "Z"},
    "remove": {"kind": "product", "code": "jam"},
    "layout": {"layout": {"files": "acme_*", "options": {"date_order": "dmy"}}},
    "roads": {"new": [{"id": "A", "lat": 1, "lon": 2}], "outward": {"km": [[0]], "minutes": [[None]]}},
    "skip_revisions": {"first": 100, "through": "2024-03-05"},
    "close_day": DATE,
    "replan": DATE | {"overrides": {}},
    "drop_held": {"kind": "unit", "code": "KG"},
}


def example(kind, /, **changes):
    return {"type": kind, "id": "1"} | EXAMPLES[kind] | changes


@pytest.mark.parametrize("kind", EVENT_TYPES)
def test_each_event_fits_the_json_schema_and_survives_being_stored(kind):
    EVENT_SCHEMA.validate(example(kind))
    event = parse_event(example(kind))
    assert parse_event(dump_event(event)) == event


def test_a_whole_number_serves_as_an_id():
    assert parse_event(json.dumps(example("sale", id=2**63 - 1))).id == "9223372036854775807"


def test_the_published_json_schemas_are_current_and_take_a_real_plan():
    folder = Path(__file__).parents[2] / "docs" / "schemas"
    published = {path.name: json.loads(path.read_text()) for path in folder.glob("*.schema.json")}
    assert published == json_schemas(), "run: python -m schemas.json_schemas docs/schemas"
    for schema in published.values():
        jsonschema.Draft202012Validator.check_schema(schema)
    jsonschema.validate(Shop().trading(milk=0).plan(0).model_dump(mode="json"), published["plan.schema.json"])


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (example("sale", quantity=float("nan")), "quantity: should be a number"),
        (example("sale", quantity=True), "quantity: should be a number"),
        (example("sale", quantity=10**400), "quantity: should be a number"),
        (example("sale", at="0001-01-01T00:00+10:00"), "at: should be greater"),
        (example("sale", at=20240305), "at: "),
        (example("close_day", date=0), "date: "),
        (example("close_day", date=20240305), "date: should be a date such as"),
        (json.dumps(example("sale", id=10**25 + 1)), "id: should be text"),
        (example("sale", id=""), "id: should be text"),
        (example("sales_report", from_date="2024-03-06"), "from_date: should be on or before"),
        (example("stock_count", at="2024-03-05T10:00"), "either date or at"),
        (example("forecast", quantity=1), "either quantity or factor"),
        (example("replan", skip=["A"]), "skip: is not a known field"),
        ({"type": "sold"}, "type: should be one of"),
        ([], "should be a JSON object"),
    ],
)
def test_a_bad_event_names_its_field(event, message):
    with pytest.raises(InputError, match=message):
        parse_event(event)


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.dates().map(str),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=4,
)


@pytest.mark.slow
@given(st.sampled_from(EVENT_TYPES), values, st.data())
def test_any_value_in_any_field_is_refused_or_gets_an_outcome(kind, value, data):
    field = data.draw(st.sampled_from(sorted(example(kind))))
    with suppress(InputError):
        event = parse_event(dump_event(parse_event(example(kind, **{field: value}))))
        assert Shop().depot.apply(event).status in ("applied", "duplicate", "held", "rejected")


CODES = Codes(
    parse_network(
        network(
            products=[
                {
                    "id": "milk",
                    "case_pack": 10,
                    "aliases": ["036000291452"],
                    "case_aliases": ["M-10"],
                    "units": {"PL": 400},
                },
                {"id": "jam", "aliases": ["400638133393", "7"]},
            ],
            retailers=[retailer("A", aliases=["ACME:001"]), retailer("B", aliases=["001"])],
        )
    )
)


@pytest.mark.parametrize(
    ("written", "meaning"),
    [
        ({"product": "00036000291452"}, ("milk", 1)),
        ({"product": "36000291452"}, ("milk", 1)),
        ({"product": "03600029145"}, ("milk", 1)),
        ({"product": "4006381333931"}, ("jam", 1)),
        ({"product": "X", "product_codes": ["7"]}, ("jam", 1)),
        ({"product": "M-10"}, ("milk", 10)),
        ({"product": "M-10", "unit": "case"}, ("milk", 10)),
        ({"unit": "PL"}, ("milk", 400)),
    ],
)
def test_codes_and_units_resolve(written, meaning):
    assert CODES.product(parse_event(example("sale", **written))) == meaning


@pytest.mark.parametrize("written", [{"product": "007"}, {"product": "036000291453"}, {"unit": "KG"}])
def test_near_misses_do_not_resolve(written):
    with pytest.raises(UnknownCode):
        CODES.product(parse_event(example("sale", **written)))


def test_a_partners_own_alias_comes_first():
    assert [CODES.find_retailer("001", partner=partner) for partner in ("ACME", "OTHER", None)] == ["A", "B", "B"]
