"""How long a solver may run. This is the only clock that solvers read."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    seconds: float = 2.0
    iterations: int | None = None  # replaces `seconds`, and makes a run repeatable
    threads: int = 1
    cancelled: Callable[[], bool] | None = None  # true stops the solver early, with its best plan so far

    def __post_init__(self) -> None:
        if not (math.isfinite(self.seconds) and self.seconds > 0):
            raise ValueError("the time limit must be a positive number of seconds")
        if self.iterations is not None and self.iterations < 1:
            raise ValueError("iterations must be at least 1")
        if self.threads < 1:
            raise ValueError("threads must be at least 1")

    def start(self) -> "Meter":
        return Meter(self, time.perf_counter())


@dataclass(frozen=True)
class Meter:
    """A budget being spent."""

    budget: Budget
    started: float

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        """Infinite when the budget counts iterations."""
        if self.budget.cancelled is not None and self.budget.cancelled():
            return 0.0
        return math.inf if self.budget.iterations is not None else max(self.budget.seconds - self.elapsed, 0.0)

    def progress(self, iterations: int) -> float:
        """The share spent after this many iterations; 1 or more means stop."""
        if self.seconds_left == 0:
            return 1.0
        if self.budget.iterations is not None:
            return iterations / self.budget.iterations
        return self.elapsed / self.budget.seconds

    def spent(self, iterations: int) -> bool:
        return self.progress(iterations) >= 1
