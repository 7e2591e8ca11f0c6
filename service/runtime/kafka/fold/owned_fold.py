"""The fold of a partition that this worker owns. It also notes what the owner must tell others or save."""

import logging
import threading
from dataclasses import dataclass, field

from service.metrics import Metrics
from service.runtime import Rejection
from service.runtime.depot_fold import EntryResult, Verdict
from service.runtime.entries import Entry
from service.runtime.kafka.broker import parcels
from service.runtime.kafka.broker.ranges import Record
from service.runtime.kafka.fold.fold import Fold
from service.runtime.kafka.intake.verdicts import ASKED, TICKET, Verdicts
from service.runtime.kafka.topics.store import Store

log = logging.getLogger(__name__)


@dataclass
class Untold:
    rejections: list[tuple[int, Rejection]] = field(default_factory=list)  # each with its offset in the log
    verdicts: list[tuple[str, Verdict]] = field(default_factory=list)


class OwnedFold(Fold):
    def __init__(self, store: Store, partition: int, metrics: Metrics, verdicts: Verdicts) -> None:
        super().__init__(store, partition)
        self._metrics, self._verdicts = metrics, verdicts
        self.news = threading.Event()
        self.untold = Untold()
        self.unsaved: set[str] = set()
        self.unsaved_events = 0

    @property
    def is_past_checkpoint(self) -> bool:
        """The position can move without any depot changing, as it does over an accepted gap."""
        return bool(self.unsaved) or (self.checkpoint is not None and self.position > self.checkpoint.log_offset)

    def _entry(self, record: Record, value: bytes) -> Entry:
        return self._verdicts.kept(_ticket(record)) or Entry.from_bytes(value)

    def _applied(self, record: Record, entry: Entry, result: EntryResult) -> None:
        self.unsaved.add(entry.depot)
        self.unsaved_events += len(entry.events) or 1
        self._metrics.count_events(+result.counts)
        self.untold.rejections += [(record.offset, rejection) for rejection in result.rejections]
        open_depot = self.depots[entry.depot]
        must_tell = bool(result.rejections) or open_depot.network_offset == record.offset
        if parcels.header(record, ASKED) is not None:
            ticket, verdict = _ticket(record), result.verdict
            # A sender that has its receipt expects to find the rejections listed and the network in force.
            if must_tell or not self._verdicts.answer_here(ticket, verdict):
                self.untold.verdicts.append((ticket, verdict))
        elif result.verdict.warnings:
            log.warning("%s", "; ".join(result.verdict.warnings), extra={"depot": entry.depot, "source": entry.source})
        if must_tell or self.untold.verdicts or open_depot.folded.depot.due:
            self.news.set()

    def _refused(self, record: Record, rejection: Rejection) -> None:
        self.untold.rejections.append((record.offset, rejection))
        self.news.set()


def _ticket(record: Record) -> str:
    return (parcels.header(record, TICKET) or b"").decode(errors="replace")
