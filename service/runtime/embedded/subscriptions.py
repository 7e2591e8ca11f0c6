"""A data folder's plans, as the outbox or the webhook follows them."""

from datetime import date

from service.runtime.embedded.database import Database
from service.runtime.embedded.depots import DepotStore
from service.runtime.subscription import PlanKey


class FolderPlans:
    """A `PlanSource`. The table `subscribers` has the position in the log at which each target was set up."""

    def __init__(self, target: str, database: Database, store: DepotStore) -> None:
        self._target, self._database, self._store = target, database, store

    def enrol(self) -> None:
        with self._database.transaction() as transaction:
            statement = "INSERT OR IGNORE INTO subscribers SELECT ?, coalesce(max(position), 0) FROM log"
            transaction.execute(statement, (self._target,))

    def newest(self) -> dict[str, PlanKey | tuple[()]]:
        plans = {name: self._store.depots[name].folded.depot.latest_plan for name in self._store.directory.depots}
        return {name: (plan.date, plan.revision) if plan else () for name, plan in plans.items()}

    def published(self, depot: str) -> list[tuple[PlanKey, bool]]:
        since = "SELECT position FROM subscribers WHERE name = ?"
        query = f"SELECT day, revision, position > ({since}) FROM plans WHERE depot = ? ORDER BY position"
        rows = self._database.rows(query, self._target, depot)
        return [((date.fromisoformat(day), revision), bool(is_new)) for day, revision, is_new in rows]
