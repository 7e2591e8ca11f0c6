"""Solves in child processes, as many at once as there are cores, and a plan comes out whatever the solver does."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from datetime import datetime
from typing import Any

from schemas.network import Network
from schemas.plan import Plan
from service.core.depot.request import PlanRequest, choose_solver
from service.errors import Unavailable
from service.metrics import Metrics
from service.pipeline import FALLBACK, fallback_plan, unplanned
from service.runtime.cores import usable_cores
from service.runtime.cutoff import wall_clock
from service.runtime.expiry import lapsed_plan, with_expiry
from service.runtime.solver_process import SolverFault, SolverProcess
from service.runtime.solver_queue import (
    SECONDS_A_SHELF,
    SMALL_DEPOT_SHELVES,
    Job,
    next_job,
    next_small_job,
    shelves_of,
)
from service.runtime.system import require_posix
from service.settings import Settings

log = logging.getLogger(__name__)

SPARE_SEATS = 2  # past the pool's size, for small solves while large ones hold every other seat
LEAST_FALLBACK_S = 60.0


class SolverPool:
    """A seat is a thread with its process. One starts only when those before it are all busy, and then stays warm."""

    def __init__(self, settings: Settings, metrics: Metrics, now: Callable[[], datetime] = wall_clock) -> None:
        require_posix()
        self._settings, self._metrics, self._now = settings, metrics, now
        self._size = settings.solver_processes or max(usable_cores() // settings.solver_threads, 1)
        self._changed = threading.Condition()
        self._jobs: list[Job] = []
        self._threads: list[threading.Thread] = []
        self._idle: set[int] = set()
        self._running: dict[int, Job] = {}
        self._processes: dict[int, SolverProcess] = {}
        self._prepared: set[str] = set()
        self._closed = False
        metrics.solves_queued.set_function(lambda: len(self._jobs))

    def prepare(self, network: Network) -> None:
        """Warm up the network's solver now, so that its first plan need not wait for that."""
        solver, _ = choose_solver(network)
        if solver not in self._prepared:
            self._prepared.add(solver)
            self._enqueue(Job(solver))

    def submit(self, request: PlanRequest) -> Future[Plan]:
        """The solver's plan, the fallback's, or a lapsed one if its day is over. Fails if the pool closes first."""
        job = Job(request.solver, request)
        if lapsed := lapsed_plan(request, self._now()):
            job.future.set_result(lapsed)
        else:
            self._enqueue(job)
        return job.future

    def close(self) -> None:
        """Abandon what is queued or running. Those plans are still due at the next start."""
        with self._changed:
            self._closed = True
            abandoned, self._jobs = self._jobs, []
            for process in list(self._processes.values()):
                process.kill()
            self._changed.notify_all()
        for job in abandoned:
            if job.future.set_running_or_notify_cancel():
                job.future.set_exception(Unavailable("the service is stopping"))
        for thread in self._threads:
            thread.join()

    def _enqueue(self, job: Job) -> None:
        with self._changed:
            if self._closed:
                job.future.set_exception(Unavailable("the service is stopping"))
                return
            self._jobs.append(job)
            self._share_out()

    def _share_out(self) -> None:
        """Call it, holding the lock, whenever the queued or the running jobs have changed."""
        seat = len(self._threads)
        if self._lacks_a_seat() if seat < self._size else self._lacks_a_spare_seat():
            self._idle.add(seat)
            self._threads.append(threading.Thread(target=self._work, args=(seat,), name="solver", daemon=True))
            self._threads[-1].start()
        self._changed.notify_all()

    def _lacks_a_seat(self) -> bool:
        """A seat that is warming a job's solver will be ready sooner than a new process that repeats the work."""
        wanted = Counter(job.solver for job in self._jobs if job.request is not None)
        busy_with_warming = Counter(job.solver for job in self._running.values() if job.request is None)
        warming = busy_with_warming + Counter(job.solver for job in self._jobs if job.request is None)
        return ((wanted | warming) - busy_with_warming).total() > len(self._idle)

    def _lacks_a_spare_seat(self) -> bool:
        may_add = not self._idle and len(self._threads) < self._size + SPARE_SEATS
        return may_add and next_small_job(self._jobs, self._running.values()) is not None

    def _job_for(self, seat: int) -> Job | None:
        """The lowest idle seat takes the job, because its process is the warmest."""
        if seat != min(self._idle):
            return None
        return next_job(self._jobs) if seat < self._size else next_small_job(self._jobs, self._running.values())

    def _take_job(self, seat: int) -> Job | None:
        with self._changed:
            while not self._closed:
                if job := self._job_for(seat):
                    self._jobs.remove(job)
                    self._idle.remove(seat)
                    self._running[seat] = job
                    self._share_out()
                    return job
                self._changed.wait()
        return None

    def _work(self, seat: int) -> None:
        while job := self._take_job(seat):
            outcome: Plan | Exception | None = None
            if job.future.set_running_or_notify_cancel():
                try:
                    outcome = self._run(seat, job)
                except Exception as error:
                    outcome = error
            # Idle before the answer is out, so that the depot's next plan finds this process and starts no other.
            with self._changed:
                self._idle.add(seat)
                del self._running[seat]
                self._changed.notify_all()
            if isinstance(outcome, Exception):
                job.future.set_exception(outcome)
            elif outcome is not None:
                job.future.set_result(outcome)
        if process := self._processes.pop(seat, None):
            process.close()

    def _run(self, seat: int, job: Job) -> Plan | None:
        request = job.request
        if request is None:
            self._process(seat).warm_up(job.solver)
            return None
        about = {"depot": request.network.depot.id, "plan_id": request.plan_id, "solver": job.solver}
        with self._metrics.solves_running.track_inprogress():
            try:
                plan = self._solve(seat, request, about)
            except SolverFault as fault:
                self._require_open()
                log.warning("the fallback plans this day, because the solver %s", fault, extra=about)
                self._prepared.discard(job.solver)
                plan = self._fall_back(seat, request, str(fault), about)
        now = self._now()
        return lapsed_plan(request, now) or with_expiry(plan, request, now)

    def _solve(self, seat: int, request: PlanRequest, about: dict[str, Any]) -> Plan:
        planning = request.network.planning
        limit = planning.time_limit_s if planning.iterations is None else self._settings.solver_ceiling_s
        process = self._process(seat)
        process.warm_up(request.solver)
        started = time.monotonic()
        try:
            return process.solve(request, self._settings.solver_threads, limit + self._grace_s(request), about)
        finally:
            self._metrics.solve_seconds.labels(request.solver).observe(time.monotonic() - started)

    def _fall_back(self, seat: int, request: PlanRequest, reason: str, about: dict[str, Any]) -> Plan:
        """In a fresh process, since what ended the solver, such as a lack of memory, must not end the service."""
        try:
            with self._changed:
                if used := self._processes.pop(seat, None):
                    used.close()
            process = self._process(seat)
            process.warm_up(FALLBACK)
            return process.fall_back(request, reason, LEAST_FALLBACK_S + self._grace_s(request), about)
        except SolverFault as fault:
            self._require_open()
            log.error("the fallback's process %s", fault, extra=about)
            is_small = shelves_of(request.network) <= SMALL_DEPOT_SHELVES
            return fallback_plan(request, reason) if is_small else unplanned(request, reason, str(fault))

    def _grace_s(self, request: PlanRequest) -> float:
        return self._settings.solver_grace_s + SECONDS_A_SHELF * shelves_of(request.network)

    def _require_open(self) -> None:
        if self._closed:
            raise Unavailable("the service is stopping") from None

    def _process(self, seat: int) -> SolverProcess:
        """The seat's process. One that died while idle is replaced, and costs no fallback."""
        with self._changed:
            self._require_open()
            process = self._processes.get(seat)
            if process is None or not process.alive:
                if process is not None:
                    process.close()
                try:
                    process = self._processes[seat] = SolverProcess()
                except OSError as error:
                    raise SolverFault("crashed", f"no solver process could start: {error.strerror}") from None
            return process
