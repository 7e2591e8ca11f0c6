"""Makes and publishes one partition's plans. `KafkaScheduler._settle` is the whole crash guarantee."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Future
from datetime import datetime

from schemas.plan import Plan
from service.core.depot.request import PlanRequest
from service.errors import Unavailable
from service.metrics import Metrics
from service.runtime.entries import Entry
from service.runtime.kafka.broker.ranges import Gap
from service.runtime.kafka.fold.checkpoints import Checkpoint
from service.runtime.kafka.fold.owned_fold import OwnedFold
from service.runtime.kafka.publishing.publisher import PlanKey, PlanTooLarge, Publisher, Sent
from service.runtime.kafka.topics.store import Store
from service.runtime.reporting import report_plan
from service.runtime.solver_pool import SolverPool

log = logging.getLogger(__name__)

RETRY_AFTER_FAILURE_S = 30.0


class KafkaScheduler:
    """Used by one thread, the shard's."""

    def __init__(
        self, store: Store, fold: OwnedFold, pool: SolverPool, metrics: Metrics, now: Callable[[], datetime]
    ) -> None:
        self._store, self._fold, self._pool, self._metrics, self._now = store, fold, pool, metrics, now
        self._publisher: Publisher | None = None
        self._plans_offset: int | None = None
        self._solves: dict[PlanKey, tuple[Future[Plan], float]] = {}
        self._logged: set[PlanKey] = set()
        self._compressed = False
        self._too_large: dict[PlanKey, tuple[str, float]] = {}  # why, and when to try again

    def _settle(self, key: PlanKey) -> None:
        """Take a due plan as far as it can go now. A depot is a fold over its log, and this is how plans get there.

        Whoever owns the partition after a crash at any point finds the plan still due, and starts again at step 1.
        """
        # 1. Shut out every earlier owner, frozen ones included, and then read what they sent to the plans topic.
        publisher = self._claim()
        sent = publisher.sent.get(key)
        # 2. Solve only if nobody has sent this plan: a second solve would give other routes under the same name.
        plan = sent.plan if sent else self._solved(key)
        if plan is None:
            return
        # 3. Publish in a transaction, unless one has committed. The broker refuses it if another has claimed since.
        if not (sent and sent.committed):
            sent = self._publish(publisher, plan)
        # 4. Append the plan to the log. The fold adopts it there, once, and only then is it no longer due.
        self._log(sent)
        # 5. `save` never moves a checkpoint's `plans_offset` past a plan that its snapshots have not adopted.

    def advance(self, may_publish: Callable[[], bool]) -> bool:
        """Look at every due plan. Returns whether any is still to be published."""
        due = self._due()
        self._logged &= due
        self._too_large = {key: why for key, why in self._too_large.items() if key in due}
        for key in self._solves.keys() - due:
            self._solves.pop(key)[0].cancel()
        if self._fold.depots and may_publish():
            self._claim()
        for key in sorted(due - self._logged):
            if may_publish() and time.monotonic() >= self._too_large.get(key, ("", 0))[1]:
                try:
                    self._settle(key)
                except PlanTooLarge as error:
                    self._put_off(key, error)
        return bool(due - self._too_large.keys())

    @property
    def refusal(self) -> str | None:
        """Why a plan that is made cannot go out, while other depots' plans do."""
        return next((why for why, _ in self._too_large.values()), None)

    def save(self) -> None:
        """Write a checkpoint, under the same claim as the plans, so that a former owner cannot overwrite it."""
        fold, publisher = self._fold, self._claim()
        with fold.lock:
            if fold.untold.rejections or fold.checkpoint is None:
                return
            changed = {depot: fold.depots[depot].snapshot() for depot in fold.unsaved}
            base = Checkpoint(fold.position, self._forget_adopted(publisher), fold.checkpoint.depots)
            fold.unsaved, fold.unsaved_events = set(), 0
        try:
            with publisher.transaction() as producer:
                checkpoint = fold.checkpoints.write(producer, base, changed.items())
            fold.checkpoint, self._plans_offset = checkpoint, checkpoint.plans_offset
        except BaseException:
            with fold.lock:
                fold.unsaved |= changed.keys()
            raise

    def release(self) -> None:
        """After a failure the claim may be another's. If the partition is still ours, the next step claims it back."""
        if self._publisher is not None:
            self._publisher.close()
            self._publisher = None

    def close(self) -> None:
        self.release()
        for solve, _ in self._solves.values():
            solve.cancel()

    def _put_off(self, key: PlanKey, error: PlanTooLarge) -> None:
        self.release()
        if self._compressed:
            log.error("%s", error, extra={"depot": key.depot})
            self._metrics.storage_errors.inc()
            self._too_large = self._too_large | {key: (str(error), time.monotonic() + RETRY_AFTER_FAILURE_S)}
        self._compressed = True

    def _due(self) -> set[PlanKey]:
        with self._fold.lock:
            due = {depot: open_depot.folded.depot.due for depot, open_depot in self._fold.depots.items()}
        return {PlanKey(depot, *plans[0]) for depot, plans in due.items() if plans}

    def _claim(self) -> Publisher:
        if self._publisher is None:
            store, fold = self._store, self._fold
            publisher = Publisher(store.cluster, fold.partition, self._compressed)
            try:
                publisher.fence()
                publisher.learn_what_was_sent(self._first_unadopted(), store.ranges, store.uncommitted)
                if fold.checkpoints.newest() != fold.checkpoint:
                    # Another owner has saved since, so compaction will take the parts that our checkpoint names.
                    with fold.lock:
                        fold.unsaved |= fold.depots.keys()
            except BaseException:
                publisher.close()
                raise
            self._publisher = publisher
        return self._publisher

    def _first_unadopted(self) -> int:
        fold, topic = self._fold, self._store.topics.plans
        partition = self._store.cluster.plans_partition(fold.partition)
        start = self._store.ranges.start(topic, partition)
        if self._plans_offset is None:
            offset = fold.checkpoint.plans_offset if fold.checkpoint else 0
            # A plan that was published but never reached the log would lie past those that did.
            if start > max(offset, fold.plans_end) + 1 and fold.position and self._due():
                fold.stop_at_gap(Gap(topic, partition, max(offset, fold.plans_end)))
                if fold.stopped:
                    raise Unavailable(fold.stopped)
            self._plans_offset = offset
        return max(start, self._plans_offset)

    def _solved(self, key: PlanKey) -> Plan | None:
        """The plan, if its solve is over. Otherwise the solve is under way, and its end wakes the shard."""
        if key not in self._solves:
            if (request := self._request(key)) is None:
                return None
            self._solves[key] = (self._pool.submit(request), time.monotonic())
            self._solves[key][0].add_done_callback(lambda _: self._fold.news.set())
        solve, started = self._solves[key]
        if not solve.done():
            return None
        if (error := solve.exception()) is None:
            return solve.result()
        if time.monotonic() > started + RETRY_AFTER_FAILURE_S:
            log.error("no plan could be made; trying again", exc_info=error, extra={"depot": key.depot})
            del self._solves[key]
        return None

    def _request(self, key: PlanKey) -> PlanRequest | None:
        with self._fold.lock:
            depot = self._fold.depots[key.depot].folded.depot
            return depot.next_request() if depot.due[:1] == [(key.day, key.revision)] else None

    def _publish(self, publisher: Publisher, plan: Plan) -> Sent:
        sent, solve = publisher.publish(plan), self._solves.get(PlanKey.of(plan))
        report_plan(plan, time.monotonic() - solve[1] if solve else 0, self._metrics)
        return sent

    def _log(self, sent: Sent) -> None:
        with self._store.writer.batch() as batch:
            self._store.append_plan(batch, Entry(sent.plan.depot, self._now(), plan=sent.plan), sent.offset)
        self._logged.add(PlanKey.of(sent.plan))

    def _forget_adopted(self, publisher: Publisher) -> int:
        """Returns the offset in the plans topic from which the next owner must read."""
        for key in list(publisher.sent):
            if (open_depot := self._fold.depots.get(key.depot)) and (key.day, key.revision) in open_depot.plans:
                del publisher.sent[key]
        return min((sent.offset for sent in publisher.sent.values()), default=publisher.end)
