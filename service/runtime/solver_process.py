"""One long-lived solver process, seen from its parent."""

import logging
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import Any

from schemas.plan import Plan
from service.core.depot.request import PlanRequest

log = logging.getLogger(__name__)

LONGEST_SILENCE_S = 45.0
SLOW_WARM_UP_S = 5.0
# Libraries that start a thread for every core would take them from the other solves.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class SolverFault(Exception):
    """The solver gave no plan. `kind` is one of `metrics.FALLBACK_REASONS`."""

    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(f"{kind}: {detail}")
        self.kind = kind


class SolverProcess:
    """Use it from the thread that made it: on Linux the child dies when that thread ends."""

    def __init__(self) -> None:
        self._warm: set[str] = set()
        self._overran = False
        ours, theirs = socket.socketpair()
        # The child needs no setting, and so gets no secret.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("MILKRUN_")}
        with ours, theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "service.runtime.solver_child", str(theirs.fileno()), str(os.getpid())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=_ONE_THREAD | environment | {"PYTHONPATH": os.pathsep.join(sys.path)},
            )
            self._connection = Connection(ours.detach())

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def warm_up(self, solver: str) -> None:
        """Import and compile `solver`. This has no time limit, as long as the child shows signs of life."""
        if solver in self._warm:
            return
        about = {"solver": solver}
        started, announced = time.monotonic(), False
        with self._deadline(LONGEST_SILENCE_S):
            self._connection.send(("warm", solver))
        while True:
            with self._deadline(LONGEST_SILENCE_S):
                kind, _ = self._receive(about)
            if kind == "done":
                break
            if not announced and time.monotonic() - started > SLOW_WARM_UP_S:
                log.info("still loading or compiling the solver; this counts against no time limit", extra=about)
                announced = True
        self._warm.add(solver)
        log.log(logging.INFO if announced else logging.DEBUG, "the solver is ready", extra=about)

    def solve(self, request: PlanRequest, threads: int, seconds: float, about: dict[str, Any]) -> Plan:
        return self._plan(("solve", (request, threads)), seconds, about)

    def fall_back(self, request: PlanRequest, reason: str, seconds: float, about: dict[str, Any]) -> Plan:
        return self._plan(("fallback", (request, reason)), seconds, about)

    def _plan(self, job: tuple[str, Any], seconds: float, about: dict[str, Any]) -> Plan:
        with self._deadline(seconds):
            self._connection.send(job)
            while True:
                kind, plan = self._receive(about)
                if kind == "done":
                    return plan

    def kill(self) -> None:
        """The one method that any thread may call."""
        self._process.kill()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._connection.close()

    def _receive(self, about: dict[str, Any]) -> tuple[str, Any]:
        kind, content = self._connection.recv()
        if kind == "log":
            name, level, message = content
            logging.getLogger(name).log(level, "%s", message, extra=about)
        elif kind == "failed":
            summary, trace = content
            log.error("%s", trace, extra=about)
            raise SolverFault("failed", summary)
        return kind, content

    @contextmanager
    def _deadline(self, seconds: float) -> Iterator[None]:
        """Killing the child is what unblocks a send or a receive, even in the middle of a message."""

        def expire() -> None:
            self._overran = True
            self.kill()

        timer = threading.Timer(seconds, expire)
        timer.daemon = True
        timer.start()
        try:
            yield
        except (EOFError, OSError):
            self.close()
            if self._overran:
                raise SolverFault("overran", f"no answer within {seconds:g} s") from None
            raise SolverFault("crashed", f"the solver process ended with status {self._process.returncode}") from None
        finally:
            timer.cancel()
