"""Which solve goes next, so that a small depot does not wait for a large one."""

import time
from collections.abc import Collection
from concurrent.futures import Future
from dataclasses import dataclass, field

from schemas.network import Network
from schemas.plan import Plan
from service.core.depot.request import PlanRequest

# Forecasting, building the problem and auditing lie outside the solver's own limit, and grow with the depot.
SECONDS_A_SHELF = 0.001
SMALL_DEPOT_SHELVES = 2_000
LONG_SOLVE_S = 5.0


def shelves_of(network: Network) -> int:
    return len(network.retailers) * len(network.products)


@dataclass(eq=False)
class Job:
    solver: str
    request: PlanRequest | None = None  # without one, the job only warms the solver up
    future: Future[Plan] = field(default_factory=Future)
    queued_at: float = field(default_factory=time.monotonic)

    @property
    def shelves(self) -> int:
        return shelves_of(self.request.network) if self.request else 0

    @property
    def expected_s(self) -> float:
        return self.request.time_limit_s + SECONDS_A_SHELF * self.shelves if self.request else 0

    def is_small_beside(self, other: "Job") -> bool:
        far_shorter = other.expected_s >= max(3 * self.expected_s, LONG_SOLVE_S)
        return far_shorter or other.shelves >= max(10 * self.shelves, SMALL_DEPOT_SHELVES)


def next_job(jobs: Collection[Job]) -> Job | None:
    """The one that would end first had each begun when it came. Short ones overtake, and none waits for ever."""
    return min(jobs, key=lambda job: job.queued_at + job.expected_s, default=None)


def next_small_job(jobs: Collection[Job], running: Collection[Job]) -> Job | None:
    """The next of the solves that are small beside every running one, and so worth a process of their own."""
    return next_job([job for job in jobs if job.request and all(map(job.is_small_beside, running))])
