"""Routes by which an operator sees and releases plans that are not going out."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel

from service.runtime.controls import Controlling, Hold, StuckPlan


class Handovers(BaseModel):
    holds: list[Hold]
    stuck: list[StuckPlan]


class Resumed(BaseModel):
    ended: list[Hold]


def control_routes(controls: Controlling) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["operations"])

    @router.get("/handovers")
    def get_handovers() -> Handovers:
        """What is on hold, and the plans that the outbox or the webhook has not taken."""
        return Handovers(holds=controls.holds(), stuck=controls.stuck_plans())

    @router.post("/depots/{depot}/plans/{day}/skip")
    def skip_plan(
        depot: str, day: date, revision: Annotated[int, Query(ge=1)], target: Literal["outbox", "webhook"] = "webhook"
    ) -> Handovers:
        """Give up handing a stuck plan over, so that the depot's later ones go out."""
        controls.skip(target, depot, day, revision)
        return get_handovers()

    @router.post("/resume")
    def resume() -> Resumed:
        """End every hold."""
        return Resumed(ended=controls.resume())

    return router
