"""How far behind a worker is. Under a steady feed it is never at the very end, so this is measured in time."""

from collections.abc import Mapping
from datetime import datetime


class Chase:
    """Finds a recent instant such that all that was then in the feed has been routed, and all of that applied."""

    def __init__(self) -> None:
        self.caught_up_to: datetime | None = None
        self._since: datetime | None = None
        self._feed_ends: Mapping[int, int] = {}
        self._log_ends: Mapping[int, int] | None = None

    def look(
        self,
        now: datetime,
        feed_ends: Mapping[int, int],
        routed: Mapping[int, int],
        log_ends: Mapping[int, int],
        applied: Mapping[int, int],
    ) -> None:
        """The arguments must have been observed in their order. Only partitions in `routed` and `applied` count."""
        for _ in range(2):
            if self._since is None:
                self._since, self._feed_ends, self._log_ends = now, feed_ends, None
            if self._log_ends is None and _reached(routed, self._feed_ends):
                self._log_ends = log_ends
            if self._log_ends is None or not _reached(applied, self._log_ends):
                return
            self.caught_up_to, self._since = self._since, None

    def waited_s(self, now: datetime) -> float:
        """For how long the instant that it is after has been out of reach."""
        return (now - self._since).total_seconds() if self._since else 0


def _reached(positions: Mapping[int, int], ends: Mapping[int, int]) -> bool:
    return all(position >= ends.get(partition, 0) for partition, position in positions.items())
