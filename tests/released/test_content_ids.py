"""A file gives the ids that the release gave it. Otherwise a resend after an upgrade would count twice."""

import json

import pytest

from schemas.events import dump_event, parse_event
from schemas.readers import read
from tests.released.checks import released_part
from tests.released.story import INPUTS, STORED

EVENTS = json.loads((STORED / "events.json").read_text())
TILL_IDS = ["b24068020cbaf0e411b7638c-1", "b24068020cbaf0e411b7638c-2", "60731491071e66060423632c-1"]


def events_in(name):
    reading = read((INPUTS / name).read_bytes(), name)
    assert reading.rejected == []
    return reading.events


@pytest.mark.parametrize("name", sorted(path.name for path in INPUTS.iterdir()))
def test_a_file_gives_the_released_events(name):
    events = events_in(name)
    assert [event.id for event in events] == [event["id"] for event in EVENTS[name]]
    assert released_part([json.loads(dump_event(event)) for event in events], EVENTS[name]) == EVENTS[name]
    assert [parse_event(event).id for event in EVENTS[name]] == [event.id for event in events]


def test_columns_that_the_release_passed_over_stay_out_of_a_till_lines_id():
    assert [event.id for event in events_in("tills.csv")] == TILL_IDS
    assert [event.id for event in events_in("tills-extra-columns.csv")] == [*TILL_IDS, "5e6b3ab250b12bf9516c461e-1"]
