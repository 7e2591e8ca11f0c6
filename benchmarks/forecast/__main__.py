"""Forecast error and calibration with a rolling origin, beside seasonal naive and statsforecast's AutoETS.

python -m benchmarks.forecast FOLDER --statsforecast-python PATH

FOLDER holds network.json and sales.csv, with a row for every day, retailer and product.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from service.forecast import HISTORY_DAYS, History, forecast
from service.simulation.backtest.scenario import Scenario, load_folder
from service.simulation.backtest.stores import shelf_sizes

DAYS = 7
LEVELS = np.array([0.5, 0.85, 0.93, 0.98])
SCORES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])[:, None, None, None]
OURS, NAIVE, ETS = "milkrun", "seasonal naive", "AutoETS"


class Answers(NamedTuple):
    mean: np.ndarray  # (origins, series, days)
    quantiles: np.ndarray  # (levels, origins, series, days)
    sum_quantiles: np.ndarray | None = None  # the same, of demand from the first day on


def ours(scenario: Scenario, origins: list[int]) -> Answers:
    sales, network = np.moveaxis(scenario.demand, 0, 2), scenario.network
    means, quantiles, sum_quantiles = [], [], []
    for origin in origins:
        history = History(
            scenario.dates[origin - 1],
            sales[:, :, :origin],
            holidays=frozenset(network.holidays),
            shelf=shelf_sizes(network),
        )
        ahead = forecast(history, DAYS, seed=origin)
        paths = ahead.paths.reshape(-1, *ahead.paths.shape[2:])
        means.append(ahead.mean.reshape(-1, DAYS))
        quantiles.append(np.quantile(paths, LEVELS, axis=2, method="hazen"))
        sum_quantiles.append(np.quantile(paths.cumsum(axis=1), LEVELS, axis=2, method="hazen"))
    return Answers(np.array(means), np.stack(quantiles, axis=1), np.stack(sum_quantiles, axis=1))


def normal(mean: np.ndarray, deviation: np.ndarray) -> Answers:
    return Answers(np.maximum(mean, 0), np.maximum(mean + SCORES * np.nan_to_num(deviation), 0))


def seasonal_naive(sales: np.ndarray, origins: list[int]) -> Answers:
    mean = np.array([sales[:, origin - 7 : origin] for origin in origins])
    deviation = np.array([(sales[:, 7:origin] - sales[:, : origin - 7]).std(axis=1) for origin in origins])
    return normal(mean, deviation[:, :, None])


def auto_ets(sales: np.ndarray, origins: list[int], python: str) -> Answers:
    with tempfile.TemporaryDirectory() as folder:
        question, answer = Path(folder) / "in.npz", Path(folder) / "out.npy"
        np.savez(question, sales=sales, origins=origins, days=DAYS)
        if subprocess.call([python, Path(__file__).with_name("auto_ets.py"), question, answer]):
            sys.exit(f"AutoETS failed; {python} needs the package statsforecast")
        return normal(*np.load(answer))


def errors(answers: Answers, truth: np.ndarray, counted: np.ndarray) -> list[float]:
    """Absolute error one day ahead and over all leads, RMSE, and pinball loss; each as a share of mean demand."""
    miss, beyond = answers.mean - truth, truth - answers.quantiles[1:]
    upper = LEVELS[1:, None, None, None]
    pinball = np.maximum(upper * beyond, (upper - 1) * beyond).mean(axis=0)
    tomorrow = np.abs(miss[..., 0])[counted[..., 0]].mean() / truth[..., 0][counted[..., 0]].mean()
    overall = np.abs(miss[counted]).mean(), np.sqrt((miss[counted] ** 2).mean()), pinball[counted].mean()
    return [tomorrow, *(figure / truth[counted].mean() for figure in overall)]


def coverage(quantiles: np.ndarray, truth: np.ndarray, counted: np.ndarray) -> str:
    """Closed days are left out: every quantile covers a demand of zero."""
    return " | ".join(f"{(truth <= each)[counted & (truth > 0)].mean():.1%}" for each in quantiles)


def compare(answers: dict[str, Answers], truth: np.ndarray, counted: np.ndarray, title: str) -> bool:
    print(f"\n{title}\n")
    levels = " | ".join(f"under {level:.0%}" for level in LEVELS)
    print(f"| method | error, next day | error, 1 to 7 days | RMSE | pinball | {levels} |\n|---|" + "---:|" * 8)
    found = {name: errors(each, truth, counted) for name, each in answers.items()}
    for name, figures in found.items():
        shares = " | ".join(f"{figure:.2%}" for figure in figures)
        print(f"| {name} | {shares} | {coverage(answers[name].quantiles, truth, counted)} |")
    return all(np.less(found[OURS], found[NAIVE])) and all(np.less_equal(found[OURS], found.get(ETS, np.inf)))


def speed() -> None:
    print("\n| retailers x products, 399 days, 2% sold out | paths | CPU seconds |\n|---|---:|---:|")
    random = np.random.default_rng(0)
    for shape in ((33, 3), (1000, 20), (5000, 20)):
        rates = random.lognormal(1.5, 1.2, shape)
        sales = np.stack([random.poisson(rates).astype(np.float32) for _ in range(HISTORY_DAYS)])
        sold_out = random.random(sales.shape, dtype=np.float32) < 0.02
        history = History(date(2025, 1, 1), np.moveaxis(sales, 0, 2), np.moveaxis(sold_out, 0, 2))
        started = time.process_time()
        paths = forecast(history, DAYS).paths.shape[3]
        print(f"| {shape[0]:,} x {shape[1]} | {paths} | {time.process_time() - started:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--statsforecast-python", default=sys.executable, help="an interpreter that has statsforecast")
    parser.add_argument("--no-ets", action="store_true")
    parser.add_argument("--history-days", type=int, help="days before the first origin")
    parser.add_argument("--origins", type=int, help="only the first so many")
    parser.add_argument("--speed", action="store_true", help="also time the forecaster on generated depots")
    args = parser.parse_args()

    scenario = load_folder(args.folder, args.history_days)
    sales = scenario.demand.reshape(len(scenario.dates), -1).T
    if np.isnan(sales).any() or (scenario.dates[-1] - scenario.dates[0]).days >= len(scenario.dates):
        sys.exit(f"{args.folder}: the other methods need a row for every day, retailer and product")
    origins = list(range(scenario.history_days, len(scenario.dates)))[: args.origins]
    answers = {OURS: ours(scenario, origins), NAIVE: seasonal_naive(sales, origins)}
    if not args.no_ets:
        answers[ETS] = auto_ets(sales, origins, args.statsforecast_python)

    days = np.add.outer(origins, np.arange(DAYS))
    known, days = days < len(scenario.dates), np.minimum(days, len(scenario.dates) - 1)
    truth = np.moveaxis(sales[:, days], 0, 1)
    counted = np.broadcast_to(known[:, None], truth.shape)
    plain = np.array(
        [all(abs((day - holiday).days) > 1 for holiday in scenario.network.holidays) for day in scenario.dates]
    )
    print(f"{len(sales)} series, {len(origins)} origins from {scenario.dates[origins[0]]}.")
    met = compare(answers, truth, counted, "All days:")
    compare(answers, truth, counted & plain[days][:, None], "Without holidays and the days next to them:")
    print("\n| milkrun, demand summed over | " + " | ".join(f"under {level:.0%}" for level in LEVELS) + " |")
    print("|---|" + "---:|" * len(LEVELS))
    for length in (2, 4, 7):
        covered = coverage(answers[OURS].sum_quantiles, truth.cumsum(axis=2), counted & (np.arange(DAYS) == length - 1))
        print(f"| {length} days | {covered} |")
    print(f"\nMust beat seasonal naive and match AutoETS on the four errors: {'met' if met else 'MISSED'}.")
    if args.speed:
        speed()
    sys.exit(not met)


if __name__ == "__main__":
    main()
