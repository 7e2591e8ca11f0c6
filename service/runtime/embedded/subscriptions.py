"""A data folder's plans, as the outbox or the webhook follows them."""

from datetime import date

from schemas.network import Network
from schemas.plan import Plan
from service.runtime.embedded.database import Database
from service.runtime.embedded.depots import DepotStore
from service.runtime.protocol import Runtime
from service.runtime.subscription import PlanKey


class FolderPlans:
    """A `PlanSource`. The table `subscribers` has the position in the log at which each target was set up."""

    def __init__(self, target: str, database: Database, store: DepotStore, runtime: Runtime) -> None:
        self._target, self._database, self._store, self._runtime = target, database, store, runtime

    def enrol(self) -> None:
        with self._database.transaction() as transaction:
            statement = "INSERT OR IGNORE INTO subscribers SELECT ?, coalesce(max(position), 0) FROM log"
            transaction.execute(statement, (self._target,))

    def newest(self) -> dict[str, PlanKey]:
        plans = (self._store.depots[depot].folded.depot.latest_plan for depot in self._store.directory.depots)
        return {plan.depot: (plan.date, plan.revision) for plan in plans if plan}

    def published(self, depot: str) -> list[tuple[PlanKey, bool]]:
        since = "SELECT position FROM subscribers WHERE name = ?"
        query = f"SELECT day, revision, position > ({since}) FROM plans WHERE depot = ? ORDER BY position"
        rows = self._database.rows(query, self._target, depot)
        return [((date.fromisoformat(day), revision), bool(is_new)) for day, revision, is_new in rows]

    def plan(self, depot: str, key: PlanKey) -> Plan:
        return self._runtime.plan(depot, *key)

    def network(self, depot: str) -> Network:
        return self._runtime.network(depot)
