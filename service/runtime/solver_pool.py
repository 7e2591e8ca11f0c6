"""Solves in child processes, as many at once as there are cores, and a plan comes out whatever the solver does."""

import logging
import math
import os
import threading
import time
from collections import Counter, deque
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from schemas.network import Network
from schemas.plan import Plan
from service.core.depot.request import PlanRequest, choose_solver
from service.errors import Unavailable
from service.metrics import Metrics
from service.pipeline import fallback_plan
from service.runtime.solver_process import SolverFault, SolverProcess
from service.runtime.system import require_posix
from service.settings import Settings

log = logging.getLogger(__name__)

# Forecasting, building the problem and auditing lie outside the solver's own limit, and grow with the depot.
GRACE_PER_SHELF_S = 0.001


class _Job(NamedTuple):
    solver: str
    request: PlanRequest | None  # without one, the job only warms the solver up
    future: Future[Plan]


def usable_cores() -> int:
    """The cores that this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores


class SolverPool:
    """First come, first served. A process starts only when those before it are all busy, and then stays warm."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        require_posix()
        self._settings = settings
        self._metrics = metrics
        self._size = settings.solver_processes or max(usable_cores() // settings.solver_threads, 1)
        self._changed = threading.Condition()
        self._jobs: deque[_Job] = deque()
        self._threads: list[threading.Thread] = []
        self._idle: set[int] = set()
        self._warming: dict[int, str] = {}
        self._processes: dict[int, SolverProcess] = {}
        self._prepared: set[str] = set()
        self._closed = False
        metrics.solves_queued.set_function(lambda: len(self._jobs))

    def prepare(self, network: Network) -> None:
        """Warm up the network's solver now, so that its first plan need not wait for that."""
        solver, _ = choose_solver(network)
        if solver not in self._prepared:
            self._prepared.add(solver)
            self._enqueue(_Job(solver, None, Future()))

    def submit(self, request: PlanRequest) -> Future[Plan]:
        """The solver's plan, or the fallback's. Fails only if the pool closes first or the fallback fails too."""
        job = _Job(request.solver, request, Future())
        self._enqueue(job)
        return job.future

    def close(self) -> None:
        """Abandon what is queued or running. Those plans are still due at the next start."""
        with self._changed:
            self._closed = True
            abandoned, self._jobs = self._jobs, deque()
            for process in list(self._processes.values()):
                process.kill()
            self._changed.notify_all()
        for job in abandoned:
            if job.future.set_running_or_notify_cancel():
                job.future.set_exception(Unavailable("the service is stopping"))
        for thread in self._threads:
            thread.join()

    def _enqueue(self, job: _Job) -> None:
        with self._changed:
            if self._closed:
                job.future.set_exception(Unavailable("the service is stopping"))
                return
            self._jobs.append(job)
            if self._lacks_a_seat() and len(self._threads) < self._size:
                seat = len(self._threads)
                self._idle.add(seat)
                self._threads.append(threading.Thread(target=self._work, args=(seat,), name="solver", daemon=True))
                self._threads[-1].start()
            self._changed.notify_all()

    def _lacks_a_seat(self) -> bool:
        """A seat that is warming a job's solver will be ready sooner than a new process that repeats the work."""
        wanted = Counter(job.solver for job in self._jobs if job.request is not None)
        warming = Counter([*self._warming.values(), *(job.solver for job in self._jobs if job.request is None)])
        busy_with_warming = Counter(self._warming.values())
        return ((wanted | warming) - busy_with_warming).total() > len(self._idle)

    def _next_job(self, seat: int) -> _Job | None:
        """The lowest idle seat takes the job, because its process is the warmest."""
        with self._changed:
            self._changed.wait_for(lambda: self._closed or (self._jobs and seat == min(self._idle)))
            if self._closed:
                return None
            self._idle.remove(seat)
            self._changed.notify_all()
            job = self._jobs.popleft()
            if job.request is None:
                self._warming[seat] = job.solver
            return job

    def _work(self, seat: int) -> None:
        while job := self._next_job(seat):
            outcome: Plan | Exception | None = None
            if job.future.set_running_or_notify_cancel():
                try:
                    outcome = self._run(seat, job)
                except Exception as error:
                    outcome = error
            # Idle before the answer is out, so that the depot's next plan finds this process and starts no other.
            with self._changed:
                self._idle.add(seat)
                self._warming.pop(seat, None)
            if isinstance(outcome, Exception):
                job.future.set_exception(outcome)
            elif outcome is not None:
                job.future.set_result(outcome)
        if process := self._processes.pop(seat, None):
            process.close()

    def _run(self, seat: int, job: _Job) -> Plan | None:
        request = job.request
        if request is None:
            self._process(seat).warm_up(job.solver)
            return None
        about = {"depot": request.network.depot.id, "plan_id": request.plan_id, "solver": job.solver}
        with self._metrics.solves_running.track_inprogress():
            try:
                return self._solve(seat, request, about)
            except SolverFault as fault:
                if self._closed:
                    raise Unavailable("the service is stopping") from None
                log.warning("the fallback plans this day, because the solver %s", fault, extra=about)
                self._prepared.discard(job.solver)
                return fallback_plan(request, str(fault))

    def _solve(self, seat: int, request: PlanRequest, about: dict[str, Any]) -> Plan:
        process = self._process(seat)
        process.warm_up(request.solver)
        started = time.monotonic()
        try:
            return process.solve(request, self._settings.solver_threads, self._allowance(request.network), about)
        finally:
            self._metrics.solve_seconds.labels(request.solver).observe(time.monotonic() - started)

    def _allowance(self, network: Network) -> float:
        planning = network.planning
        limit = planning.time_limit_s if planning.iterations is None else self._settings.solver_ceiling_s
        shelves = len(network.retailers) * len(network.products)
        return limit + self._settings.solver_grace_s + GRACE_PER_SHELF_S * shelves

    def _process(self, seat: int) -> SolverProcess:
        """The seat's process. One that died while idle is replaced, and costs no fallback."""
        with self._changed:
            if self._closed:
                raise Unavailable("the service is stopping")
            process = self._processes.get(seat)
            if process is None or not process.alive:
                if process is not None:
                    process.close()
                try:
                    process = self._processes[seat] = SolverProcess()
                except OSError as error:
                    raise SolverFault("crashed", f"no solver process could start: {error.strerror}") from None
            return process
