"""A large file is kept packed while it is read, which must not change what it says."""

import random

import pytest

from schemas.packed_events import PackedEvents
from schemas.readers.edi import figures, interchanges
from tests.schemas.readers.feeds import activity, reading_of, x12


def repetitive_file(seed):
    chance = random.Random(seed)

    def line():
        site, quantity = chance.randrange(3), chance.choice([*range(20), "x"])
        code = chance.choice(["QS", "QA"])
        return f"LIN**VN*P{chance.randrange(9)}*IN*{chance.randrange(3)} ZA*{code} SDQ*EA**S{site}*{quantity}"

    return x12(*(activity(" ".join(line() for _ in range(40)), period="20260223*20260301") for _ in range(4)))


def treat_as_large(monkeypatch):
    monkeypatch.setattr(interchanges, "LARGE_FILE_BYTES", 0)
    for name in ("FIGURES_A_RUN", "_HASHES_AT_ONCE", "_REPEATS_AT_ONCE"):
        monkeypatch.setattr(figures, name, 7)


@pytest.mark.parametrize("seed", range(3))
def test_packing_changes_no_event_id_or_line(monkeypatch, seed):
    text = repetitive_file(seed).replace("~", "~\n")
    plain = reading_of(text)
    treat_as_large(monkeypatch)
    packed = reading_of(text, packed=True)
    assert isinstance(packed.events, PackedEvents)
    assert len(plain.events) > 30
    assert (list(packed.events), list(packed.lines), packed.rejected) == (plain.events, plain.lines, plain.rejected)
    assert reading_of(text).events == plain.events


def test_a_large_file_that_breaks_off_gives_nothing(monkeypatch):
    treat_as_large(monkeypatch)
    reading = reading_of(repetitive_file(0) + repetitive_file(1)[:-30], packed=True)
    assert (len(reading.events), len(reading.rejected)) == (0, 1)
