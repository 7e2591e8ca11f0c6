"""`horizon` on DIMACS inventory routing instances: the gap to the best known cost, on one thread.

python -m benchmarks.dimacs FOLDER --jobs 2

FOLDER holds S_*.dat and L_*.dat files, and best_known.csv with the columns instance and best_known.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from service.simulation.offline.answers import answer
from service.simulation.offline.cases import read_case
from solvers import registry
from solvers.model.budget import Budget


class Group(NamedTuple):
    name: str
    seconds: float
    must: float
    aim: float


GROUPS = {"S": Group("small", 10, 0.75, 0.1), "L": Group("large", 60, 2.5, 0.3)}


def cost_of(path: Path, time_scale: float, seed: int, checker: Path | None) -> float:
    found = answer(read_case(path), "horizon", Budget(GROUPS[path.name[0]].seconds * time_scale), seed)
    if checker is not None:
        with tempfile.TemporaryDirectory() as folder:
            solution = Path(folder) / "solution.txt"
            solution.write_text(found.as_dimacs())
            checked = float(subprocess.check_output([sys.executable, checker, path, solution]))
        if abs(checked - found.evaluation.total) > 0.011:
            raise ValueError(f"{path.name}: the checker says {checked}, the evaluator {found.evaluation.total}")
    return found.evaluation.total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="[SL]_*", help="a pattern of instance names")
    parser.add_argument("--time-scale", type=float, default=1, help="multiplies the time limits")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="instances solved at once")
    parser.add_argument("--checker", type=Path, help="a script that takes instance and solution and prints the cost")
    args = parser.parse_args()

    with (args.folder / "best_known.csv").open(newline="") as file:
        best = {row["instance"]: float(row["best_known"]) for row in csv.DictReader(file)}
    paths = sorted(args.folder.glob(f"{args.only}.dat"))
    if not paths:
        sys.exit(f"{args.folder}: no instance matches {args.only}")
    registry.warm_up("horizon")
    print("| instance | cost | best known | gap |\n|---|---:|---:|---:|")
    gaps: dict[str, list[float]] = {}
    with ProcessPoolExecutor(args.jobs) as pool:
        costs = pool.map(partial(cost_of, time_scale=args.time_scale, seed=args.seed, checker=args.checker), paths)
        for path, cost in zip(paths, costs, strict=True):
            gap = 100 * (cost / best[path.stem] - 1)
            gaps.setdefault(path.name[0], []).append(gap)
            print(f"| {path.stem} | {cost:.2f} | {best[path.stem]:.2f} | {gap:.2f}% |", flush=True)

    print("\n| instances | time each | mean gap | worst | at best known | must | aim |\n|---|" + "---:|" * 6)
    for letter, found in gaps.items():
        group = GROUPS[letter]
        print(
            f"| {len(found)} {group.name} | {group.seconds * args.time_scale:g} s | {mean(found):.3f}% "
            f"| {max(found):.2f}% | {sum(gap < 1e-4 for gap in found)} | {group.must}% | {group.aim}% |"
        )
    sys.exit(any(mean(found) > GROUPS[letter].must for letter, found in gaps.items()))


if __name__ == "__main__":
    main()
