"""Reports and requirements for the command line and Python, from a running service or from a depot in memory."""

from dataclasses import dataclass
from pathlib import Path

from schemas.errors import InputError
from schemas.network import Network
from service.core.depot.depot import DepotProcessor
from service.core.queries.report.period import Period, Source
from service.core.queries.report.shapes import Grouping, Report, Selection
from service.core.queries.requirements.shapes import Requirements, Step
from service.core.queries.requirements.table import Outlook
from service.settings import Settings
from service.simulation.offline.own_depot import chosen_depot, is_stored, stored_depot


@dataclass(frozen=True)
class LocalDepot:
    network: Network
    depot: DepotProcessor

    @classmethod
    def stored_at(cls, path: Path, depot: str | None) -> "LocalDepot":
        if not is_stored(path):
            raise InputError(str(path), "is neither a data folder nor a backup; name one, or the service's URL")
        return cls(*stored_depot(path, depot))

    def report(self, selection: Selection, by: Grouping) -> Report:
        return Period(Source.of(self.network, self.depot.state), selection).report(by)

    def requirements(self, days: int, by: Step) -> Requirements:
        if (plan := self.depot.latest_plan) is None:
            raise InputError(f"depot {self.depot.id!r}", "has no plan yet; close a day first")
        return Outlook.of(self.network, self.depot.state, plan, days).requirements(by)


class ServedDepot:
    def __init__(self, settings: Settings, depot: str | None) -> None:
        from service.web.client import Client

        self._client = Client(settings)
        self._depot = chosen_depot(self._client.depots(), depot, "the service")

    def report(self, selection: Selection, by: Grouping) -> Report:
        return Report.model_validate(self._client.report(self._depot, selection.as_query() | {"by": by}))

    def requirements(self, days: int, by: Step) -> Requirements:
        return Requirements.model_validate(self._client.requirements(self._depot, days, by))
