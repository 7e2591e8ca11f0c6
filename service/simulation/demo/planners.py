"""What a chain can be played against: a service in this process, or one over HTTP."""

import datetime as dt
import time
from contextlib import suppress

import orjson

from schemas.plan import Plan
from service.errors import NotFound, ServiceError
from service.runtime import Hints, Runtime
from service.simulation.demo.chain import RawEvent
from service.web.client import Client

_SOURCE = "demo"
_POLL_S = 0.02


class RuntimePlanner:
    def __init__(self, runtime: Runtime, depot: str) -> None:
        self._runtime, self._depot = runtime, depot

    def send(self, events: list[RawEvent]) -> None:
        if rejected := self._runtime.submit(_json_lines(events), _SOURCE).rejected:
            raise _refused(rejected[0].reason)

    def plan(self, day: dt.date) -> Plan:
        while (plan := self.published(day)) is None:
            if failure := self._runtime.failure():
                raise failure
            time.sleep(_POLL_S)
        return plan

    def published(self, day: dt.date) -> Plan | None:
        with suppress(NotFound):
            return self._runtime.plan(self._depot, day, 1)
        return None


class HttpPlanner:
    """Follows first revisions only, so that a second run plays the same days as the first."""

    def __init__(self, client: Client, depot: str) -> None:
        self._client = client
        self._earlier: dict[dt.date, Plan] = {}
        with suppress(NotFound):
            self._earlier = {plan.date: plan for plan in client.plans(depot, follow=False) if plan.revision == 1}
        self._coming = client.plans(depot, follow=True)

    def send(self, events: list[RawEvent]) -> None:
        if rejected := self._client.send(_json_lines(events), _SOURCE, Hints())["rejected"]:
            raise _refused(rejected[0]["reason"])

    def plan(self, day: dt.date) -> Plan:
        return next(plan for plan in self._coming if plan.date == day)

    def published(self, day: dt.date) -> Plan | None:
        return self._earlier.get(day)


def _json_lines(events: list[RawEvent]) -> bytes:
    return b"\n".join(map(orjson.dumps, events))


def _refused(reason: str) -> ServiceError:
    return ServiceError(f"the service refused the demo's events: {reason}")
