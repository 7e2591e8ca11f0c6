"""Small durable facts beside the log, which every process of a service shares."""

from dataclasses import dataclass
from typing import Any, Protocol

HOLDS = "holds"  # named `restore` or after a target: {reason, since}
TAKEN = "taken"  # named TARGET/DEPOT: [date, revision] of the last plan handed over, or [] before the first
STUCK = "stuck"  # named TARGET/DEPOT: {date, revision, reason, since} of a plan that the target does not take
KEPT_NOTES = (TAKEN,)  # the kinds that a backup holds


@dataclass(frozen=True)
class Note:
    kind: str
    name: str
    value: Any


class Notebook(Protocol):
    """Values are JSON. Reading waits for nothing, so it may miss what other processes wrote since `refresh`."""

    def refresh(self) -> None: ...

    def get(self, kind: str, name: str) -> Any:
        """None if there is no such note."""

    def all(self, kind: str) -> dict[str, Any]: ...

    def write(self, kind: str, name: str, value: Any) -> None:
        """Durable on return. A value of None removes the note."""
