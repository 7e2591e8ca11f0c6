"""Why a connection failed. kafka-python only logs that, at every attempt, and in the end raises a bare timeout."""

import logging
import time
from collections import deque

_CLOSED = "socket disconnected"


class Refusals(logging.Filter):
    """Takes the place of those log lines, so that one message can name the cause."""

    def __init__(self) -> None:
        super().__init__()
        self._recent: deque[tuple[float, str]] = deque(maxlen=100)

    def listen(self) -> None:
        attempts = logging.getLogger("kafka.net.manager")
        attempts.setLevel(logging.WARNING)
        attempts.addFilter(self)
        for repeating in ("kafka.net.connection", "kafka.net.transport"):
            logging.getLogger(repeating).setLevel(logging.CRITICAL)

    def filter(self, record: logging.LogRecord) -> bool:
        if str(record.msg).startswith("Bootstrap connection to"):
            self._recent.extend((time.monotonic(), str(one)) for one in record.args or () if isinstance(one, Exception))
        return False

    def cause_since(self, instant: float) -> str | None:
        """A broker hangs up as it refuses a login, and the client often sees only that. So any other cause wins."""
        causes = [cause for at, cause in self._recent.copy() if at >= instant]
        if telling := [cause for cause in causes if _CLOSED not in cause]:
            return telling[0]
        return "the broker hung up; check the settings for TLS and authentication" if causes else None
