"""The Kafka clients log each failed attempt, many times a second. This keeps the causes and drops the repeats."""

import logging
import time
from collections import deque

_HUNG_UP = "socket disconnected"
# Ever less telling: the last may be only the end of the time that the client had.
_VAGUE = (_HUNG_UP, "ECONNREFUSED", "timed out")
_NEW_CLUSTER = "GroupCoordinatorNotAvailableError"  # until the broker has created its topic of offsets
_REPEAT_AFTER_S = 60.0
_RETRYING = (
    "aiokafka",
    "aiokafka.consumer.fetcher",
    "aiokafka.consumer.group_coordinator",
    "kafka.cluster",
    "kafka.consumer.fetcher",
    "kafka.producer.sender",
)


class _Refusals(logging.Filter):
    """Why connections failed. kafka-python only logs that, and in the end raises a bare timeout."""

    def __init__(self) -> None:
        super().__init__()
        self.recent: deque[tuple[float, str]] = deque(maxlen=100)

    def filter(self, record: logging.LogRecord) -> bool:
        if str(record.msg).startswith("Bootstrap connection to"):
            self.recent.extend((time.monotonic(), str(one)) for one in record.args or () if isinstance(one, Exception))
        return False


class _NoRepeats(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self._quiet_until: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        origin, now = (record.pathname, record.lineno), time.monotonic()
        if now < self._quiet_until.get(origin, now) or _NEW_CLUSTER in record.getMessage():
            return False
        self._quiet_until[origin] = now + _REPEAT_AFTER_S
        return True


_refusals, _no_repeats = _Refusals(), _NoRepeats()


def tame_client_logs() -> None:
    attempts = logging.getLogger("kafka.net.manager")
    attempts.setLevel(logging.WARNING)
    attempts.addFilter(_refusals)
    for echo in ("kafka.net.connection", "kafka.net.transport"):
        logging.getLogger(echo).setLevel(logging.CRITICAL)
    # It warns of its own thread whenever another one, such as a busy fold, has held the interpreter for a moment.
    logging.getLogger("kafka.net.selector").setLevel(logging.ERROR)
    for name in _RETRYING:
        logging.getLogger(name).addFilter(_no_repeats)


def refusal_since(instant: float) -> str | None:
    """The most telling cause. A broker hangs up as it refuses a login, and the client often sees only that."""

    def vagueness(cause: str) -> int:
        return max((rank for rank, words in enumerate(_VAGUE, 1) if words in cause), default=0)

    cause = min((cause for at, cause in _refusals.recent.copy() if at >= instant), key=vagueness, default=None)
    if cause and _HUNG_UP in cause:
        return "the broker hung up; check the settings for TLS and authentication"
    return cause
