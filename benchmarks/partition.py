"""`fixed-partition` on the experiment of Li, Chu and Chen: daily cost Z against the lower bounds B* and B**.

python -m benchmarks.partition --jobs 2
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import mean
from typing import NamedTuple

from solvers.model.budget import Budget
from solvers.papers import partition
from solvers.papers.partition.bounds import lower_bounds
from solvers.papers.partition.design import daily_costs, new_design
from solvers.papers.partition.instances import PARAMETER_SETS, SIZES, study_problem
from solvers.papers.partition.steady_state import SteadyState

PAPERS_MEAN = 1.203
MOST_SECONDS = 30


class Result(NamedTuple):
    over_first: float  # Z / B*
    over_second: float  # Z / B**
    seconds: float


def run(task: tuple[int, int, argparse.Namespace]) -> Result:
    number, retailers, arguments = task
    partition.warm_up()
    parameters = PARAMETER_SETS[number]
    problem = study_problem(retailers, parameters, arguments.seed)
    options = partition.Options(
        max_frequency=parameters.max_frequency,
        round_frequency=not arguments.strict_frequency,
        annealing_moves=0 if arguments.no_annealing else partition.DEFAULTS.annealing_moves,
    )
    started = time.perf_counter()
    steady = SteadyState(problem, options)
    regions = new_design(steady, Budget(iterations=arguments.generations).start(), seed=0)
    cost = daily_costs(steady, regions, in_step=True).total
    seconds = time.perf_counter() - started
    if sorted(stop for region in regions for stop in region.stops) != list(range(retailers)):
        raise AssertionError("the regions are no partition")
    if any(r.vehicle_type is not None and steady.delivered(r) > parameters.small_capacity for r in regions):
        raise AssertionError("a region overloads its vehicle")
    bounds = lower_bounds(problem, parameters.max_frequency)
    return Result(cost / bounds.through_warehouse, cost / bounds.any_strategy, seconds)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sets", nargs="+", type=int, choices=PARAMETER_SETS, default=list(PARAMETER_SETS))
    parser.add_argument("--sizes", nargs="+", type=int, default=list(SIZES))
    parser.add_argument("--seed", type=int, default=0, help="draws other instances")
    parser.add_argument("--generations", type=int, default=partition.DEFAULTS.generations)
    parser.add_argument("--no-annealing", action="store_true", help="the genetic algorithm alone")
    parser.add_argument("--strict-frequency", action="store_true", help="round 1/f up, as the service does")
    parser.add_argument("--jobs", type=int, default=1)
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    cases = [(number, size) for number in arguments.sets for size in arguments.sizes]
    partition.warm_up()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        results = dict(zip(cases, pool.map(run, [(*case, arguments) for case in cases]), strict=True))
    print("| set | " + " | ".join(f"n = {size}: Z/B\\* | Z/B\\*\\* | s" for size in arguments.sizes) + " |")
    print("|---" + "|---:" * 3 * len(arguments.sizes) + "|")
    for number in arguments.sets:
        cells = ("{:.3f} | {:.3f} | {:.1f}".format(*results[number, size]) for size in arguments.sizes)
        print(f"| {number} | {' | '.join(cells)} |")
    first, second, seconds = zip(*results.values(), strict=True)
    print("\n| figure | measured | paper | must reach |\n|---|---:|---:|---|")
    print(f"| mean Z/B\\* | {mean(first):.3f} | {PAPERS_MEAN} | at most {PAPERS_MEAN} |")
    print(f"| range of Z/B\\* | {min(first):.3f} to {max(first):.3f} | 1.013 to 1.640 | |")
    print(f"| mean Z/B\\*\\* | {mean(second):.3f} | 1.390 | |")
    print(f"| slowest | {max(seconds):.1f} s | 16,119 s | under {MOST_SECONDS} s |")
    sys.exit(mean(first) > PAPERS_MEAN or max(seconds) >= MOST_SECONDS)


if __name__ == "__main__":
    main()
