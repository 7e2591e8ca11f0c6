"""Log lines on standard error, as text or JSON, with secrets blanked.

Pass `extra={"depot": ..., "plan_id": ...}` and the line carries them as fields.
"""

import json
import logging
import sys
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from service.settings import Settings

FIELDS = ("depot", "plan_id", "revision", "solver", "source", "partition", "by")
_TALKATIVE_LIBRARIES = ("aiokafka", "faust", "httpcore", "httpx", "kafka", "mode", "numba", "uvicorn")


class LineFormatter(logging.Formatter):
    """One record, one line, whatever users' text it quotes; only a traceback in text layout takes more."""

    def __init__(self, as_json: bool, secrets: Iterable[str] = ()) -> None:
        super().__init__()
        self._as_json = as_json
        self._secrets = sorted(secrets, key=len, reverse=True)

    def add_secret(self, secret: str) -> None:
        self._secrets = sorted({*self._secrets, secret}, key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        message = self._blank(record.getMessage())
        given = {name: getattr(record, name) for name in FIELDS if getattr(record, name, None) is not None}
        fields = {name: value if isinstance(value, int) else self._blank(str(value)) for name, value in given.items()}
        trace = self._blank(self.formatException(record.exc_info)) if record.exc_info else None
        if self._as_json:
            line = {"time": time, "level": record.levelname.lower(), "logger": record.name, "message": message}
            return json.dumps(line | fields | ({"traceback": trace} if trace else {}))
        words = [time, record.levelname, message, *(f"{name}={value}" for name, value in fields.items())]
        return printable(" ".join(words)) + (f"\n{trace}" if trace else "")

    def _blank(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def printable(text: str) -> str:
    """`text` with line breaks and terminal controls spelled out."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def blank_in_logs(secret: str | None) -> None:
    """For a secret that is not among the settings."""
    for handler in logging.root.handlers:
        if secret and isinstance(handler.formatter, LineFormatter):
            handler.formatter.add_secret(secret)


def configure_logs(settings: "Settings") -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(LineFormatter(settings.log_format == "json", settings.secrets()))
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    # At lower levels these print whole requests and SASL exchanges.
    for library in _TALKATIVE_LIBRARIES:
        logging.getLogger(library).setLevel(max(logging.WARNING, logging.root.level))
