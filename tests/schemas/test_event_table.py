import orjson
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.errors import InputError
from schemas.event_table import BULK_TYPES, EventTable
from schemas.events import EVENT_TYPES, parse_event
from tests.schemas.test_events import example

ODD = [None, True, 7, -1.5, 1e12, "", " A ", "3", "x" * 300, "2024-03-05T10:00:00Z", 1_700_000_000, [], {}]
changes = st.dictionaries(
    st.sampled_from(["id", "retailer", "product", "quantity", "at", "date"]), st.sampled_from(ODD), max_size=1
)
types = st.sampled_from(sorted(BULK_TYPES)) | st.sampled_from(EVENT_TYPES)
lines = st.builds(lambda name, changed: orjson.dumps(example(name) | changed), types, changes)


@settings(max_examples=150)
@given(st.lists(lines, max_size=3))
def test_columns_take_and_refuse_exactly_what_single_events_do(texts):
    """Each line goes between good ones of its type, which may lend it their pattern."""
    good = [orjson.dumps(example(orjson.loads(text)["type"])) for text in texts]
    texts = good + texts + good
    table = EventTable.parse(texts)
    try:
        events = [parse_event(text) for text in texts]
    except InputError:
        assert table is None
        return
    expected = EventTable(events)
    for column in ("ids", "retailers", "products", "quantities", "times"):
        assert getattr(table, column) == getattr(expected, column)
    assert list(table) == events == [parse_event(text) for text in table.json_lines()]
