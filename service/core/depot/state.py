"""All that a depot remembers."""

from dataclasses import dataclass, field, replace

from schemas.events import Overrides
from schemas.network import Network
from service.core.depot.adoption import Adopted
from service.core.depot.commands import Command
from service.core.depot.early import EarlyEvents
from service.core.depot.request import PlanRequest
from service.core.ledger.batches import Batches
from service.core.ledger.calendar import Calendar
from service.core.ledger.ledger import STOCK_KINDS, Ledger
from service.core.ledger.seen import SeenIds
from service.core.ledger.spellings import Resolver
from service.core.ledger.store import StatementStore
from service.forecast import HISTORY_DAYS

NO_DAY = 1  # the ordinal that stands for the present while there has been no report
FOLLOWED_DAYS = 2 * HISTORY_DAYS  # how far back stock is followed before a close has carried it forward


@dataclass
class NetworkHistory:
    """The network is `base` with the `edits` that stand. Networks are packed JSON here, and empty for none."""

    base: bytes = b""
    base_file: bytes = b""  # the last network file as of `base`
    edits: list[Command] = field(default_factory=list)
    file: bytes = b""  # the last network file, against which the next one is compared


@dataclass
class State:
    position: int = 0
    network: Network | None = None
    history: NetworkHistory = field(default_factory=NetworkHistory)
    has_new_shelves: bool = False  # the network has changed since the last close
    statements: StatementStore = field(default_factory=StatementStore)
    batches: Batches = field(default_factory=Batches)
    early: EarlyEvents = field(default_factory=EarlyEvents)
    calendar: Calendar = field(default_factory=Calendar)
    commands: list[Command] = field(default_factory=list)  # but for the network's edits
    firm_close: int = 0  # the last closed day that cannot be reopened
    void_days: dict[int, int] = field(default_factory=dict)  # as in the ledger; replaced, never changed
    seen_reports: SeenIds = field(default_factory=SeenIds)
    seen_commands: SeenIds = field(default_factory=SeenIds)
    revisions: dict[int, int] = field(default_factory=dict)  # by day, the newest asked for
    first_revision: tuple[int, int] = (1, 0)  # after a restore: the lowest revision that is free, and through what day
    overrides: Overrides | None = None  # in force for the newest day
    due: list[PlanRequest] = field(default_factory=list)  # each with the reports as they stood when it was asked for
    adopted: Adopted = field(default_factory=Adopted)

    @property
    def ledger(self) -> Ledger:
        """What has been reported. `adopted.joined` adds what the plans say."""
        return replace(self.statements.ledger(), void_days=self.void_days)

    @property
    def held_count(self) -> int:
        return self.statements.held_count + len(self.early.ids)

    def resolver(self) -> Resolver:
        store = self.statements
        return Resolver(self.network, store.spellings, store.retailer_numbers, store.product_numbers)

    def last_counted_day(self) -> int:
        """Reports dated after it do not count yet."""
        is_live = self.network is not None and self.network.depot.cutoff is not None
        return self.calendar.present(self.statements.lines_by_day(), is_live)

    def present(self) -> tuple[Ledger, int]:
        """Reports and plans as people should see them now, and the day up to which to play them."""
        last, closed, latest = self.last_counted_day(), self.calendar.closed, self.adopted.standing(self.void_days)
        if 0 < closed <= last and latest is not None and latest.plan.date.toordinal() == closed + 1:
            last = max(last, closed + 1)
        ledger, first = self.adopted.joined(self.ledger), min(closed or last, last) - FOLLOWED_DAYS
        shown = {
            key: figures
            for key, figures in ledger.figures_by_day.items()
            if key[0] not in STOCK_KINDS or ((key[1] >= first or self.calendar.anchored) and key[1] <= last)
        }
        return ledger.having(shown), last or NO_DAY
