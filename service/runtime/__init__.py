"""What the embedded and the Kafka runtime have in common: their protocol, intake, solver processes and clock."""

from service.runtime.protocol import (
    NO_HINTS,
    Acknowledge,
    Hints,
    PlanHandler,
    PlanPage,
    Readiness,
    Receipt,
    RejectedFile,
    Rejection,
    Runtime,
    Waiting,
)

__all__ = [
    "NO_HINTS",
    "Acknowledge",
    "Hints",
    "PlanHandler",
    "PlanPage",
    "Readiness",
    "Receipt",
    "RejectedFile",
    "Rejection",
    "Runtime",
    "Waiting",
]
