"""What the embedded and the Kafka runtime have in common: their protocol, intake, solver processes and clock."""

from service.runtime.protocol import PlanHandler, PlanPage, Readiness, Receipt, Rejection, Runtime, Waiting

__all__ = ["PlanHandler", "PlanPage", "Readiness", "Receipt", "Rejection", "Runtime", "Waiting"]
