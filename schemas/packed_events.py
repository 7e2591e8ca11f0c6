"""A long list of events in little memory."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import overload

from schemas.events import Event, dump_event, parse_event

EVENTS_A_RUN = 2_000


class PackedEvents(Sequence[Event]):
    """Events as compressed JSON Lines: some 15 bytes each, where an object takes 600.

    Every pass makes new objects, so a change to one is lost, and costs as much as reading JSON.
    """

    def __init__(self, events: Iterable[Event] = ()) -> None:
        self._runs: list[bytes] = []
        self._newest: list[bytes] = []
        self.extend(events)

    def append(self, event: Event) -> None:
        self._newest.append(dump_event(event))
        if len(self._newest) == EVENTS_A_RUN:
            self._runs.append(zlib.compress(b"\n".join(self._newest), 1))
            self._newest = []

    def extend(self, events: Iterable[Event]) -> None:
        for event in events:
            self.append(event)

    def clear(self) -> None:
        self._runs, self._newest = [], []

    def json_lines(self) -> Iterator[bytes]:
        """What `dump_event` gives for each event, at a tenth of the cost."""
        return chain.from_iterable(map(self._lines, range(len(self._runs) + 1)))

    def __len__(self) -> int:
        return len(self._runs) * EVENTS_A_RUN + len(self._newest)

    def __iter__(self) -> Iterator[Event]:
        return map(parse_event, self.json_lines())

    @overload
    def __getitem__(self, index: int) -> Event: ...

    @overload
    def __getitem__(self, index: slice) -> list[Event]: ...

    def __getitem__(self, index: int | slice) -> Event | list[Event]:
        if isinstance(index, int):
            run, place = divmod(range(len(self))[index], EVENTS_A_RUN)
            return parse_event(self._lines(run)[place])
        places = [divmod(at, EVENTS_A_RUN) for at in range(len(self))[index]]
        runs = {run: self._lines(run) for run in {run for run, _ in places}}
        return [parse_event(runs[run][place]) for run, place in places]

    def _lines(self, run: int) -> list[bytes]:
        return zlib.decompress(self._runs[run]).split(b"\n") if run < len(self._runs) else self._newest


def json_lines(events: Iterable[Event]) -> Iterator[bytes]:
    """Each event as a line of JSON, without unpacking those that are packed."""
    return events.json_lines() if isinstance(events, PackedEvents) else map(dump_event, events)
