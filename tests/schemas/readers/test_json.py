import json

import pytest

from schemas.readers import MAX_FILE_BYTES
from schemas.readers import reading as limits
from tests.schemas.readers.feeds import reading_of, refusal

EVENTS = [{"type": "close_day", "id": name, "date": "2026-03-01"} for name in ("é", "b")]
FIRST, SECOND = (json.dumps(event, ensure_ascii=False) for event in EVENTS)


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (f"{FIRST}\n\n{SECOND}", [1, 3]),
        (f"\ufeff{FIRST}\r\n\ufeff{SECOND}\r\n", [1, 2]),
        (f"{FIRST}\r{SECOND}".encode("utf-16"), [1, 2]),
        (json.dumps(EVENTS, indent=1), [2, 7]),
        (json.dumps({"events": EVENTS}), [1, 1]),
        ("\n".join(json.dumps(event, indent=1) for event in EVENTS), [1, 6]),
    ],
)
def test_shapes(content, lines):
    reading = reading_of(content)
    assert ([event.id for event in reading.events], reading.lines, reading.rejected) == (["é", "b"], lines, [])


@pytest.mark.parametrize(
    "bad", ["oops", '{"type": "close_day"', "[1, 2]", "[oops", '"text"', '{"id": "x"}', "[" * 3000]
)
@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_bad_line_spoils_only_itself(bad, position):
    lines = [FIRST, SECOND]
    lines.insert(position, bad)
    reading = reading_of("\n".join(lines))
    assert len(reading.events) == 2
    assert [(one.line, one.text, one.whole_line) for one in reading.rejected] == [(position + 1, bad, True)]


@pytest.mark.parametrize(
    "text", [f"[\n{FIRST},\n{SECOND}\n", f'{{"events": [\n{FIRST},\n{SECOND}\n', f"[{FIRST},\n{SECOND}"]
)
def test_a_truncated_list_gives_nothing(text):
    assert "truncated" in refusal(text)


def test_a_bare_network_becomes_its_event():
    text = "depot: {id: d, lat: 1, lon: 1}\nproducts: []\nfleet: []\nretailers: []\n"
    (event,) = reading_of(text).events
    assert reading_of(event.network.model_dump_json(indent=1)).events[0].network == event.network


def test_limits(monkeypatch):
    assert "larger than the limit of 128 MiB" in refusal(bytes(MAX_FILE_BYTES + 1))
    assert "nested too deeply" in refusal("[" * 100_000)
    monkeypatch.setattr(limits, "MAX_REJECTED_LINES", 3)
    assert refusal(FIRST + "\nx" * 4).startswith("line 2: more than 3 bad lines")
