"""What planning under uncertainty really costs, day after day.

python -m benchmarks.closed_loop --feeds FOLDER --bakery FOLDER --dsirp FOLDER --jobs 2

The bakery folder holds network.json and sales.csv, and the feeds folder holds it beside grocer/ and cash/.
The dsirp folder holds standard/, seasonal/ and published.csv.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean

from schemas.network import load_network
from schemas.readers import ReadOptions
from service.simulation.backtest.dirp import load_dirp, solution_text
from service.simulation.backtest.loading import load_scenario
from service.simulation.backtest.parallel import play_all
from service.simulation.backtest.result import Result
from service.simulation.backtest.runs import Run, list_runs
from service.simulation.backtest.scenario import load_folder

BAKERY_MUST, BAKERY_AIM, BAKERY_BASELINE = 76_000, 73_400, 83_354
STANDARD_MUST, STANDARD_AIM = 0.97, 0.85
BAKERY_SECONDS, FEED_SECONDS, DSIRP_SECONDS = 2, 1, 1

# Folder, network file and feed; the cost of a tuned forecast with one day's routes; must and aim, as shares.
FEED_ROWS = (
    ("bakery", "network.json", "late", 89_483, 0.91, 0.88),
    ("bakery", "network.json", "weekly", 101_677, 0.93, 0.88),
    ("bakery", "network.json", "visits", 92_690, 0.92, 0.88),
    ("bakery", "network.json", "tills", 91_664, 0.91, 0.88),
    ("bakery", "fresh.json", "nightly", 119_544, 0.79, 0.77),
    ("grocer", "network.json", "nightly", 35_984, 0.88, 0.82),
    ("cash", "network.json", "nightly", 56_039, 0.86, 0.83),
    ("cash", "network.json", "visits", 63_984, 0.93, 0.88),
)

BAKERY_SOLVERS = ("auto", "oracle-horizon", "reorder-point", "order-up-to", "fixed-quantity")
# Each of the paper's rules for s that needs no oracle, over its range. The best is picked for each file in hindsight.
REORDER_POINTS = (
    *(f"reorder-point:reorder_rule=fraction,fraction={share}" for share in (0.25, 0.375, 0.5, 0.625, 0.75)),
    "reorder-point:reorder_rule=mean",
    *(f"reorder-point:service_level={level}" for level in (0.75, 0.9, 0.95, 0.99, 0.999)),
)
TUNING_ITERATIONS = 100  # of the router, while the candidates are compared; the best then gets the full time


def budget(args: argparse.Namespace, seconds: float) -> list[str]:
    effort = f"iterations={args.iterations}" if args.iterations else f"time_limit_s={seconds * args.time_scale}"
    return [f"planning.{effort}", f"planning.seed={args.seed}"]


def played(runs: list[Run], args: argparse.Namespace) -> list[Result]:
    results = list(play_all(runs, args.jobs))
    for run, result in zip(runs, results, strict=True):
        if result.fallbacks:
            print(f"{run.scenario.name}, {result.label}: {len(result.fallbacks)} fallback days", file=sys.stderr)
    return results


def bakery(args: argparse.Namespace) -> bool:
    scenario = load_folder(args.bakery)
    results = played(
        list_runs(scenario, args.solver or BAKERY_SOLVERS, budget(args, BAKERY_SECONDS), days=args.days), args
    )
    print(f"\n## Bakery, {len(results[0].days)} days\n")
    print("| solver | transport | holding | lost | total | fill rate | must | aim |\n|---|" + "---:|" * 7)
    judged = [run for run in results if run.solver == "auto" and len(run.days) == len(scenario.played)]
    for run in results:
        name = "`horizon` with a perfect forecast" if run.solver == "oracle-horizon" else f"`{run.solver}`"
        costs = " | ".join(f"{cost:,.0f}" for cost in (run.transport, run.holding, run.lost, run.total))
        targets = f"{BAKERY_MUST:,} | {BAKERY_AIM:,}" if run in judged else " | "
        print(f"| {name} | {costs} | {run.fill_rate:.1%} | {targets} |", flush=True)
    for run in judged:
        print(f"\n`auto` saves {1 - run.total / BAKERY_BASELINE:.1%} on the one-day baseline's {BAKERY_BASELINE:,}.")
    return all(run.total <= BAKERY_MUST for run in judged)


def feeds(args: argparse.Namespace) -> bool:
    runs = []
    for folder, file, feed, *_ in FEED_ROWS:
        scenario = load_scenario(args.feeds / folder, None, ReadOptions(), lambda text: print(text, file=sys.stderr))
        network = load_network(args.feeds / folder / file)
        runs += list_runs(scenario, ["auto"], budget(args, FEED_SECONDS), days=args.days, feeds=[feed], network=network)
    print("\n## Feeds and trades\n")
    print("| scenario | feed | lost | refused | total | share of the baseline | must | aim |\n|---|---|" + "---:|" * 6)
    met = []
    for (folder, file, feed, baseline, must, aim), run in zip(FEED_ROWS, played(runs, args), strict=True):
        costs = " | ".join(f"{cost:,.0f}" for cost in (run.lost, run.refused, run.total))
        judged = " | | " if args.days else f"{run.total / baseline:.3f} | {must} | {aim}"
        print(f"| {folder}/{file} | {feed} | {costs} | {judged} |", flush=True)
        met.append(bool(args.days) or run.total <= must * baseline)
    return all(met)


def standard(args: argparse.Namespace) -> bool:
    with (args.dsirp / "published.csv").open(newline="") as file:
        published = {row["instance"]: row for row in csv.DictReader(file)}
    paths = instances(args, "standard")
    results = checked_runs(paths, ["auto"] * len(paths), args)
    print("\n## Dynamic stochastic instances, standard\n")
    print(
        "| instance | `auto` | of it lost sales | Coelho et al. | HGS-DSIRP | ratio to HGS-DSIRP |\n|---|" + "---:|" * 5
    )
    ratios = []
    for path, run in zip(paths, results, strict=True):
        coelho, hgs = (float(published[path.stem][column]) for column in ("coelho", "hgs_dsirp"))
        ratios.append(run.total / hgs)
        print(f"| {path.stem} | {run.total:,.0f} | {run.lost:,.0f} | {coelho:,.0f} | {hgs:,.0f} | {ratios[-1]:.3f} |")
    print(
        f"\nMean ratio on {len(paths)} files: {mean(ratios):.3f} (must {STANDARD_MUST}, aim {STANDARD_AIM}).",
        flush=True,
    )
    return mean(ratios) <= STANDARD_MUST


def seasonal(args: argparse.Namespace) -> bool:
    paths = instances(args, "seasonal")
    quick = [f"planning.iterations={min(args.iterations or TUNING_ITERATIONS, TUNING_ITERATIONS)}"]
    tuned = [
        min(played(list_runs(load_dirp(path), REORDER_POINTS, quick), args), key=lambda run: run.total)
        for path in paths
    ]
    results = checked_runs(paths * 2, ["auto"] * len(paths) + [run.solver for run in tuned], args)
    print("\n## Dynamic stochastic instances, seasonal\n")
    print("| instance | `auto` | best `reorder-point` | its rule | ratio (must be under 1) |\n|---|---:|---:|---|---:|")
    ratios = []
    for path, run, *policy in zip(paths, results, results[len(paths) :], tuned, strict=False):
        best = min(policy, key=lambda each: each.total)
        ratios.append(run.total / best.total)
        rule = best.solver.partition(":")[2].split(",")[-1]
        print(f"| {path.stem} | {run.total:,.0f} | {best.total:,.0f} | `{rule}` | {ratios[-1]:.3f} |")
    print(
        f"\n`auto` is cheaper on {sum(ratio < 1 for ratio in ratios)} of {len(paths)}; mean ratio {mean(ratios):.3f}."
    )
    return max(ratios) < 1


def instances(args: argparse.Namespace, kind: str) -> list[Path]:
    paths = list((args.dsirp / kind).glob(f"{args.only}.dat"))
    if not paths:
        sys.exit(f"{args.dsirp / kind}: no instance matches {args.only}")
    return sorted(paths, key=lambda path: [int(part) for part in path.stem.split("-")[1:]])


def checked_runs(paths: list[Path], solvers: list[str], args: argparse.Namespace) -> list[Result]:
    settings = budget(args, DSIRP_SECONDS)
    runs = [list_runs(load_dirp(path), [solver], settings)[0] for path, solver in zip(paths, solvers, strict=True)]
    results = played(runs, args)
    for path, result in zip(paths, results, strict=True):
        if args.checker is not None:
            with tempfile.TemporaryDirectory() as folder:
                solution = Path(folder) / "solution.txt"
                solution.write_text(solution_text(result))
                checked = float(subprocess.check_output([sys.executable, args.checker, path, solution]))
            if abs(checked - result.total) > 0.021:
                sys.exit(f"{path.name}: the checker says {checked}, the backtest {result.total}")
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--bakery", type=Path, metavar="FOLDER")
    parser.add_argument("--feeds", type=Path, metavar="FOLDER")
    parser.add_argument("--dsirp", type=Path, metavar="FOLDER")
    parser.add_argument("--kind", choices=("standard", "seasonal"), help="only one of the two dsirp sets")
    parser.add_argument("--only", default="dirp-*", help="a pattern of instance names")
    parser.add_argument("--solver", action="append", help="for the bakery, in place of the usual five")
    parser.add_argument("--days", type=int, help="of a folder; the targets hold only for them all")
    parser.add_argument("--time-scale", type=float, default=1, help="multiplies the time limits")
    parser.add_argument("--iterations", type=int, help="in place of the time limits")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="runs played at once")
    parser.add_argument("--checker", type=Path, help="a script that takes instance and solution and prints the cost")
    args = parser.parse_args()
    if not (args.bakery or args.feeds or args.dsirp):
        parser.error("give at least one of --bakery, --feeds and --dsirp")
    parts = [part for part in (bakery, feeds) if getattr(args, part.__name__)]
    if args.dsirp:
        parts += [part for part in (standard, seasonal) if args.kind in (None, part.__name__)]
    met = [part(args) for part in parts]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
