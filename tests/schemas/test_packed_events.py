import pytest

from schemas import packed_events
from schemas.events import CloseDay, dump_event
from schemas.packed_events import PackedEvents, json_lines


@pytest.mark.parametrize("count", [0, 2, 3, 7])
def test_packed_events_read_like_the_list_they_came_from(monkeypatch, count):
    monkeypatch.setattr(packed_events, "EVENTS_A_RUN", 3)
    events = [CloseDay(id=f"line\n{number}", date="2026-03-01") for number in range(count)]
    packed = PackedEvents(events)
    assert (len(packed), list(packed), packed[1:5], packed[::-2]) == (count, events, events[1:5], events[::-2])
    assert [packed[at] for at in range(-count, count)] == events * 2
    assert list(json_lines(packed)) == [dump_event(event) for event in events]
    with pytest.raises(IndexError):
        packed[count]
