"""Hands published plans to the outbox or the webhook, and keeps trying until they take them."""

import logging
import threading

from schemas.network import Network
from schemas.plan import Plan
from service.metrics import Metrics
from service.runtime.protocol import PlanHandler

log = logging.getLogger(__name__)

FIRST_PAUSE_S = 0.5
LONGEST_PAUSE_S = 60.0


class Subscriber:
    def __init__(self, name: str, handler: PlanHandler, metrics: Metrics) -> None:
        self.name = name
        self._handler = handler
        self._delivered = metrics.handovers.labels(name, "delivered")
        self._failed = metrics.handovers.labels(name, "failed")

    def hand_over(self, plan: Plan, network: Network, stopping: threading.Event) -> bool:
        """True once the handler has taken the plan, and only then may the position move. False if stopped first."""
        pause = FIRST_PAUSE_S
        while True:
            try:
                self._handler(plan, network)
            except Exception as error:
                self._failed.inc()
                about = {"depot": plan.depot, "plan_id": plan.plan_id, "revision": plan.revision}
                log.warning("%s did not take the plan: %s; next try in %g s", self.name, error, pause, extra=about)
            else:
                self._delivered.inc()
                return True
            if stopping.wait(pause):
                return False
            pause = min(2 * pause, LONGEST_PAUSE_S)
