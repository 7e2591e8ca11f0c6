"""Writes plans and acknowledgements as files for other systems to pick up."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path

from schemas.edi.envelope import Interchange
from schemas.network import Network
from schemas.plan import Plan
from schemas.writers import documents, find_format
from schemas.writers.acknowledgements import acknowledge
from schemas.writers.spelling import digest
from service.connectors.drop_folder import DropFolder
from service.connectors.revisions import FindPlan, previous_revision


class Outbox:
    def __init__(self, folder: Path, formats: Sequence[str], find_plan: FindPlan | None = None) -> None:
        self._formats = [find_format(name).name for name in formats]
        self._folder = DropFolder(folder)
        self._find_plan = find_plan

    def recover(self) -> None:
        """Raises OSError or ServiceError if the folder cannot be written."""
        self._folder.recover()

    def deliver(self, plan: Plan, network: Network) -> None:
        """Offering a plan again writes only the files that have not appeared yet."""
        previous = previous_revision(plan, self._find_plan)
        # A service started afresh on an old outbox numbers its revisions from 1 again; its plans must not be dropped.
        loads = [(route.vehicle, s.retailer, sorted(s.items.items())) for route in plan.routes for s in route.stops]
        for name in self._formats:
            for document in documents(plan, network, name, previous):
                self._folder.put(digest(document.name, loads), *document)

    def acknowledge(self, interchanges: Iterable[Interchange]) -> None:
        for interchange in interchanges:
            if document := acknowledge(interchange, datetime.now(UTC)):
                self._folder.put(digest(document.name), *document)
