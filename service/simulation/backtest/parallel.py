"""Play several runs, each on a core of its own if asked."""

import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from multiprocessing.sharedctypes import Synchronized

from service.simulation.backtest.loop import play
from service.simulation.backtest.result import Result
from service.simulation.backtest.runs import Run

_ABANDONED = -1  # in place of the count: nobody waits for the results any more
_days_played: "Synchronized[int]"  # in a worker process


def play_all(runs: Sequence[Run], jobs: int = 1, advance: Callable[[int], None] = lambda _: None) -> Iterator[Result]:
    """Results in the order of the runs. `advance` hears how many more days have been played."""
    if min(jobs, len(runs)) <= 1:
        yield from (play(run, lambda: advance(1)) for run in runs)
        return
    context = multiprocessing.get_context("spawn")
    counter, told = context.Value("q", 0), 0
    pool = ProcessPoolExecutor(min(jobs, len(runs)), context, _start_worker, (counter,))
    try:
        for pending in [pool.submit(_play_counting, run) for run in runs]:
            finished = False
            while not finished:
                finished, played = bool(wait([pending], timeout=0.2).done), counter.value
                advance(played - told)
                told = played
            yield pending.result()
    finally:
        counter.value = _ABANDONED
        pool.shutdown(cancel_futures=True)


def _start_worker(counter: "Synchronized[int]") -> None:
    global _days_played
    _days_played = counter


def _play_counting(run: Run) -> Result:
    def count() -> None:
        with _days_played.get_lock():
            if _days_played.value == _ABANDONED:
                raise InterruptedError
            _days_played.value += 1

    return play(run, count)
