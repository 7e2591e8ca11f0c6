"""`horizon` beside PyVRP on VRPLIB instances, each on one thread and for the same time. PyVRP checks both solutions.

python -m benchmarks.vrplib FOLDER --jobs 2
"""

import argparse
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean

import pyvrp
from pyvrp.constants import MAX_VALUE
from pyvrp.stop import MaxRuntime

from service.simulation.offline.answers import answer
from service.simulation.offline.cases import read_case
from solvers import registry
from solvers.model.budget import Budget

MOST_ON_AVERAGE, MOST = 1.0, 1.02


def cost_of(data: pyvrp.ProblemData, solution: pyvrp.Solution) -> float:
    """Infinite for a solution that breaks a rule."""
    if not (solution.is_feasible() and solution.is_complete()):
        return float("inf")
    return pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0).cost(solution) / 1000


def without_overflow(data: pyvrp.ProblemData) -> pyvrp.ProblemData:
    """PyVRP bars a client by legs of 2^44, on which its first local search may never end. Shorter ones bar it too."""
    longest = max(matrix[matrix < MAX_VALUE].max() for matrix in data.distance_matrices())
    matrices = [matrix.clip(max=100 * longest) for matrix in data.distance_matrices()]
    return data.replace(distance_matrices=matrices, duration_matrices=matrices)


def costs(path: Path, seconds: float, seed: int) -> tuple[float, float]:
    data = pyvrp.read(path, round_func="exact")
    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder) / "ours.sol"
        written.write_text(answer(read_case(path), "horizon", Budget(seconds), seed).as_vrplib())
        ours = cost_of(data, pyvrp.read_solution(written, data))
    data = without_overflow(data)
    return ours, cost_of(data, pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()

    registry.warm_up("horizon")
    paths, ratios = sorted(args.folder.glob("*.vrp")), []
    print("instance,horizon,pyvrp,ratio")
    with ProcessPoolExecutor(args.jobs) as pool:
        found = pool.map(partial(costs, seconds=args.seconds, seed=args.seed), paths)
        for path, (ours, theirs) in zip(paths, found, strict=True):
            ratios += [ours / theirs] if theirs < float("inf") else []
            print(f"{path.stem},{ours:.1f},{theirs:.1f},{ours / theirs:.4f}", flush=True)
    print(f"Where PyVRP found a solution: mean {mean(ratios):.4f}, worst {max(ratios):.4f}", file=sys.stderr)
    sys.exit(mean(ratios) > MOST_ON_AVERAGE or max(ratios) > MOST)


if __name__ == "__main__":
    main()
