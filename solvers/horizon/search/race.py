"""Spend a budget on annealing chains: cool them together, and drop the costlier ones as the temperature falls."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from solvers.horizon.search.chain import Chain, SearchData
from solvers.horizon.search.translation import Routes
from solvers.model.budget import Meter

TURN_SECONDS = 0.01
TURN_ITERATIONS = 100


@dataclass
class _Pace:
    """The search's progress, from 0 when set-up ends to 1 when only `reserve` seconds of the budget are left."""

    meter: Meter
    reserve: float
    iterations: int = 0  # per thread
    began: float = field(init=False)

    def __post_init__(self) -> None:
        self.began = self.meter.elapsed

    @property
    def progress(self) -> float:
        budget = self.meter.budget
        if budget.iterations is not None or self.meter.seconds_left == 0:
            return self.meter.progress(self.iterations)
        span = budget.seconds - self.reserve - self.began
        return (self.meter.elapsed - self.began) / span if span > 0 else 1.0

    @property
    def expected_iterations(self) -> float:
        return self.meter.budget.iterations or self.iterations / max(self.progress, 1e-9)

    @property
    def turn(self) -> int:
        if (limit := self.meter.budget.iterations) is not None:
            return min(TURN_ITERATIONS, max(limit // 50, 1))
        rate = self.iterations / max(self.meter.elapsed - self.began, 1e-9)
        return max(int(rate * min(TURN_SECONDS, self.meter.budget.seconds / 200)), 5)


def race(data: SearchData, meter: Meter, seed: int, start: Routes, reserve: float) -> Chain:
    """Return the chain with the cheapest plan, leaving `reserve` seconds of the budget unspent."""
    threads, tuning, retailers = meter.budget.threads, data.tuning, len(data.empty.places) - 1
    chains = [Chain(data, seed, stream) for stream in range(threads)]
    with ThreadPoolExecutor(threads) as pool:

        def for_each(step: Callable[[Chain], None], some: list[Chain]) -> None:
            list((pool.map if threads > 1 else map)(step, some))

        for_each(lambda chain: chain.start(start), chains)
        pace = _Pace(meter, reserve)
        # A short run at the lowest temperature records a feasible plan, and measures iterations a second.
        while pace.iterations == 0 or pace.progress < tuning.trial:
            turn = pace.turn
            for_each(lambda chain: chain.run(turn, tuning.cold), chains)  # noqa: B023
            pace.iterations += turn
        effort = pace.expected_iterations / retailers
        entrants = threads * tuning.chains(effort, retailers)
        chains += [Chain(data, seed, stream) for stream in range(threads, entrants)]
        for_each(lambda chain: chain.start(), chains[threads:])
        for chain in chains:
            chain.parameter_array["visit_cost"] = chains[0].parameter_array["visit_cost"]
        running = chains
        while (progress := pace.progress) < 1:
            running = _survivors(running, tuning.survivors(entrants, progress), threads)
            turn, heat, slack = pace.turn, tuning.heat(effort, progress), tuning.slack_at(progress)
            for_each(lambda chain: chain.run(turn, heat, slack), running)  # noqa: B023
            pace.iterations += turn * len(running) // threads
    return min(chains, key=_rank)


def _rank(chain: Chain) -> tuple[float, float]:
    return chain.best_cost, chain.cost


def _survivors(chains: list[Chain], count: int, threads: int) -> list[Chain]:
    if max(count, threads) >= len(chains):
        return chains
    return sorted(chains, key=lambda chain: chain.mean_cost)[: max(count, threads)]
