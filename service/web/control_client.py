"""A running service's `Controls`, over HTTP."""

from datetime import date
from urllib.parse import quote

from service.runtime.controls import Hold, StuckPlan
from service.web.client import Client
from service.web.control_routes import Handovers, Resumed


class ControlClient(Client):
    def holds(self) -> list[Hold]:
        return Handovers.model_validate(self._ask("GET", "v1/handovers")).holds

    def resume(self) -> list[Hold]:
        return Resumed.model_validate(self._ask("POST", "v1/resume")).ended

    def stuck_plans(self) -> list[StuckPlan]:
        return Handovers.model_validate(self._ask("GET", "v1/handovers")).stuck

    def skip(self, target: str, depot: str, day: date, revision: int) -> None:
        path = f"v1/depots/{quote(depot, safe='')}/plans/{day}/skip"
        self._ask("POST", path, {"target": target, "revision": str(revision)})
