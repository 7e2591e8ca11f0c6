"""The program of a solver process: it answers one job after another over a socket, and dies with its parent."""

import ctypes
import logging
import os
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

HEARTBEAT_S = 1.0
_PR_SET_PDEATHSIG = 1


class Line(logging.Handler):
    """The way back to the parent, for answers, heartbeats and log records. The parent does all the logging."""

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self._sending = threading.Lock()
        self.warming = threading.Event()

    def send(self, kind: str, content: Any = None) -> None:
        with self._sending:
            self._connection.send((kind, content))

    def emit(self, record: logging.LogRecord) -> None:
        self.send("log", (record.name, record.levelno, self.format(record)))


def _watch(parent: int, line: Line) -> None:
    """A compile has no time limit, so its heartbeats are what tells it from a hang."""
    while os.getppid() == parent:
        time.sleep(HEARTBEAT_S)
        if line.warming.is_set():
            line.send("heartbeat")
    os._exit(1)


def _warm_up(solver: str, line: Line) -> None:
    line.warming.set()
    try:
        from solvers import registry

        registry.warm_up(solver)
    finally:
        line.warming.clear()


def _answer(kind: str, content: Any, line: Line) -> Any:
    if kind == "warm":
        return _warm_up(content, line)
    from service.pipeline import fallback_plan, make_plan

    return fallback_plan(*content) if kind == "fallback" else make_plan(*content)


def main(descriptor: int, parent: int) -> None:
    if sys.platform == "linux":
        # Unlike the watching thread, this also ends a solver that is stopped or never releases the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        # When memory runs out, the kernel is to end a solve and not the service.
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")
    # Ctrl-C and service managers signal the whole process group, and the parent still wants this solve.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    connection = Connection(descriptor)
    line = Line(connection)
    logging.basicConfig(level=logging.WARNING, handlers=[line], format="%(message)s")
    logging.getLogger("solvers").setLevel(logging.INFO)
    logging.captureWarnings(True)
    threading.Thread(target=_watch, args=(parent, line), daemon=True).start()
    while True:
        try:
            kind, content = connection.recv()
        except (EOFError, OSError):
            return
        try:
            line.send("done", _answer(kind, content, line))
        except Exception as error:
            line.send("failed", (f"{type(error).__name__}: {error}", traceback.format_exc()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
