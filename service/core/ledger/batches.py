"""Where events came from. A batch is one submission: a file, a request, or an hour of a feed partition."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from service.core.ledger.ledger import Key

MOST_BATCHES = 20_000


class Origin(NamedTuple):
    """What the log says about a run of events."""

    batch: str = ""
    source: str = ""
    by: str = ""  # the name of the sender's token
    at: float = 0.0  # Unix time at which the service took them; 0 outside a service
    from_sheet: bool = False
    waited: bool = False  # for a depot, so events that came after them may be here already
    broadcast: bool = False  # a withdrawal that went to several depots, of which one may know its target
    untraced: bool = False  # logged by the first release: they apply by its rules, and cannot be withdrawn


NO_ORIGIN = Origin()


@dataclass
class Batch:
    number: int
    id: str
    source: str
    by: str
    at: float
    last_at: float
    position: int  # of its first event
    last_line: int = -1
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # by type and outcome, on arrival
    warnings: list[str] = field(default_factory=list)
    pages: set[Key] = field(default_factory=set)
    withdrawn: int = 0  # position of the withdrawal of all of it
    # What was taken back stays so if Kafka delivers it a second time.
    withdrawn_through: int | None = None  # a line
    withdrawn_ids: dict[str, int] = field(default_factory=dict)  # with their lines

    @property
    def has_withdrawals(self) -> bool:
        return bool(self.withdrawn or self.withdrawn_ids)

    def took_back(self, event_id: str, line: int) -> bool:
        through = self.withdrawn_through
        return (through is not None and line <= through) or self.withdrawn_ids.get(event_id) == line


class Batches:
    """Oldest first. Over the limit, the oldest small ones go first: their events can be withdrawn by id."""

    def __init__(self, batches: list[Batch] | None = None, issued: int = 0) -> None:
        self.by_number = {batch.number: batch for batch in batches or ()}
        self.by_id = {batch.id: batch for batch in batches or ()}
        self.issued = issued

    def of(self, origin: Origin, position: int) -> Batch | None:
        """The origin's batch, which begins at `position` if it is new."""
        if not origin.batch:
            return None
        batch = self.by_id.get(origin.batch)
        if batch is None:
            if len(self.by_id) >= MOST_BATCHES:
                self._thin_out()
            self.issued += 1
            batch = Batch(self.issued, origin.batch, origin.source, origin.by, origin.at, origin.at, position)
            self.by_id[batch.id] = self.by_number[batch.number] = batch
        batch.last_at = max(batch.last_at, origin.at)
        return batch

    def position_at(self, at: float, newest: int) -> int:
        """A position before everything that the service took after the Unix time `at`."""
        return min((batch.position - 1 for batch in self.by_id.values() if batch.last_at > at), default=newest)

    def _thin_out(self) -> None:
        older = list(self.by_id.values())[: MOST_BATCHES // 2]
        for batch in sorted(older, key=lambda batch: batch.counts.total() > 10)[: max(MOST_BATCHES // 10, 1)]:
            del self.by_id[batch.id], self.by_number[batch.number]
