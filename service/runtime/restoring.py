"""What a restore adds to a backup, because the service that it came from may have published more since."""

import uuid
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, timedelta

from schemas.events import SkipRevisions
from service.runtime.archive import Record
from service.runtime.controls import RESTORE, Hold
from service.runtime.entries import Entry

LEAST_REVISIONS_SKIPPED = 100
_EARLIEST_ZONE = timedelta(hours=14)


class Precautions:
    """Learns from a backup's records which revisions may have been used after it."""

    def __init__(self) -> None:
        self._newest_entry = datetime.min.replace(tzinfo=UTC)
        self._numbers: dict[str, list[tuple[date, int]]] = {}  # by depot: days and the revisions that they reached
        self._live: set[str] = set()

    def learning(self, records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            if isinstance(record, Entry):
                self._learn(record)
            yield record

    def records(self, now: datetime, live_only: bool) -> Iterator[Record]:
        """For each depot an event that skips revisions, and then the hold.

        One revision is skipped for each second since the backup's last entry, which is more than can have been
        published. Two restores of one backup thus do not collide either.
        """
        seconds = max(int((now - self._newest_entry).total_seconds()), 0)
        tomorrow = (now + _EARLIEST_ZONE).date() + timedelta(days=1)
        for depot, numbers in self._numbers.items():
            if depot in self._live or not live_only:
                first = max((number for _, number in numbers), default=0) + LEAST_REVISIONS_SKIPPED + seconds
                event = SkipRevisions(id=f"restore/{uuid.uuid4().hex}", depot=depot, first=first, through=tomorrow)
                yield Entry(depot, now, "restore", [event], [None])
        yield Hold(RESTORE, "restored from a backup", now).note()

    def _learn(self, entry: Entry) -> None:
        """Only the numbers of the last days count, or each restore would add to all those before it."""
        self._newest_entry = max(self._newest_entry, entry.at)
        if entry.state is not None or any(event.type == "network" for event in entry.events):
            self._numbers.setdefault(entry.depot, [])
        used = [(event.through, event.first) for event in entry.events if isinstance(event, SkipRevisions)]
        if plan := entry.plan:
            used.append((plan.date, plan.revision))
            if plan.date >= entry.at.date() - timedelta(days=1):
                self._live.add(entry.depot)
        if used:
            recent = [one for one in self._numbers.get(entry.depot, []) if not plan or one[0] >= plan.date]
            self._numbers[entry.depot] = recent + used
