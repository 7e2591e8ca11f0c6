"""All that a depot remembers."""

from dataclasses import dataclass, field

from schemas.events import Overrides
from schemas.network import Network
from service.core.depot.adoption import Adopted
from service.core.depot.held import HeldLines
from service.core.depot.request import PlanRequest
from service.core.ledger.calendar import Calendar
from service.core.ledger.ledger import Ledger
from service.core.ledger.seen import SeenIds


@dataclass
class State:
    position: int = 0
    network: Network | None = None
    has_new_shelves: bool = False  # the network has changed since the last close
    ledger: Ledger = field(default_factory=Ledger)
    calendar: Calendar = field(default_factory=Calendar)
    held: HeldLines = field(default_factory=HeldLines)
    seen_reports: SeenIds = field(default_factory=SeenIds)
    seen_commands: SeenIds = field(default_factory=SeenIds)
    revision: int = 0  # the newest asked for, of the newest day
    overrides: Overrides | None = None  # in force for that day
    due: list[PlanRequest] = field(default_factory=list)  # each with the reports as they stood when it was asked for
    adopted: Adopted = field(default_factory=Adopted)
