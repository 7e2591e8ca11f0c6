"""One depot's fold, and where in the topics its plans and its network lie."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import orjson

from service.core.depot.handlers import EDIT_TYPES
from service.errors import require_known_format
from service.runtime.depot_fold import DepotFold, EntryResult
from service.runtime.entries import Entry

HEAD_FORMAT = 1


class PlanPlace(NamedTuple):
    log_offset: int
    plans_offset: int


@dataclass
class KafkaDepot:
    folded: DepotFold
    plans: dict[tuple[date, int], PlanPlace] = field(default_factory=dict)
    network_offset: int = -1  # of the last entry that tried to change the network

    def apply(self, entry: Entry, log_offset: int, plans_offset: int) -> EntryResult:
        network, result = self.folded.depot.network, self.folded.apply(entry)
        # In a pruned log, the plans that come before the state are all that is left of their time.
        if entry.plan is not None and (result.adopted or not self.folded.depot.position):
            self.plans.setdefault((entry.plan.date, entry.plan.revision), PlanPlace(log_offset, plans_offset))
        if self.folded.depot.network is not network or any(kind in EDIT_TYPES for kind, _ in result.counts):
            self.network_offset = log_offset
        return result

    def snapshot(self) -> bytes:
        plans = [(*key, *place) for key, place in self.plans.items()]
        head = {"format": HEAD_FORMAT, "network_offset": self.network_offset, "plans": plans}
        return orjson.dumps(head, option=orjson.OPT_APPEND_NEWLINE) + self.folded.snapshot()

    @classmethod
    def restore(cls, snapshot: bytes) -> "KafkaDepot":
        first, _, rest = snapshot.partition(b"\n")
        head = orjson.loads(first)
        require_known_format("a snapshot", head["format"], HEAD_FORMAT)
        plans = {(date.fromisoformat(day), revision): PlanPlace(*place) for day, revision, *place in head["plans"]}
        return cls(DepotFold.restore(rest), plans, head["network_offset"])
