"""Forecast error and calibration with a rolling origin, beside seasonal naive and statsforecast's AutoETS.

python -m benchmarks.forecast FOLDER... [--statsforecast-python PATH] [--speed]

A FOLDER holds network.json, sales.csv and perhaps promotions.csv. Forecasts are 1 to 7 days ahead.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from schemas.readers import ReadOptions
from service.forecast import HISTORY_DAYS, History, Promotion, forecast
from service.simulation.backtest.loading import load_scenario
from service.simulation.backtest.scenario import Scenario
from service.simulation.backtest.stores import shelf_sizes

DAYS = 7
NOTICE = timedelta(days=14)  # of a promotion
LEVELS = np.array([0.5, 0.8, 0.9, 0.95])
SCORES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])[:, None, None, None]
OURS, BLIND, NAIVE, ETS = "milkrun", "milkrun without promotions", "seasonal naive", "AutoETS"
MOST_SECONDS = 5  # for 1,000 x 20 shelves


class Answers(NamedTuple):
    mean: np.ndarray  # (origins, series, days)
    quantiles: np.ndarray  # (levels, origins, series, days)
    sum_quantiles: np.ndarray | None = None  # the same, of demand from the first day on


def ours(scenario: Scenario, origins: list[int]) -> Answers:
    sales, network = np.moveaxis(scenario.demand, 0, 2), scenario.network
    rows = {retailer.id: row for row, retailer in enumerate(network.retailers)}
    columns = {product.id: column for column, product in enumerate(network.products)}
    offers = [
        Promotion(None if retailer is None else rows[retailer], columns[product], first, last)
        for retailer, product, first, last, _ in scenario.promotions
    ]
    means, quantiles, sum_quantiles = [], [], []
    for origin in origins:
        eve = scenario.dates[origin - 1]
        history = History(
            eve,
            sales[:, :, :origin],
            holidays=frozenset(network.holidays),
            shelf=shelf_sizes(network),
            promotions=[offer for offer in offers if offer.first_day <= eve + NOTICE],
        )
        ahead = forecast(history, DAYS, seed=origin)
        paths = ahead.paths.reshape(-1, *ahead.paths.shape[2:])
        means.append(ahead.mean.reshape(-1, DAYS))
        quantiles.append(np.quantile(paths, LEVELS, axis=2, method="hazen"))
        sum_quantiles.append(np.quantile(paths.cumsum(axis=1), LEVELS, axis=2, method="hazen"))
    return Answers(np.array(means), np.stack(quantiles, axis=1), np.stack(sum_quantiles, axis=1))


def normal(mean: np.ndarray, deviation: np.ndarray) -> Answers:
    return Answers(np.maximum(mean, 0), np.maximum(mean + SCORES * np.nan_to_num(deviation), 0))


def without_gaps(sales: np.ndarray) -> np.ndarray:
    """For the methods that need every day: a missing one repeats the week before."""
    filled = sales.copy()
    for day in range(sales.shape[1]):
        filled[:, day] = np.where(np.isnan(sales[:, day]), filled[:, day - 7] if day >= 7 else 0, sales[:, day])
    return filled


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


def errors(answers: Answers, truth: np.ndarray) -> list[float]:
    """Pinball loss, and the mean's absolute error and bias; each as a share of mean demand."""
    miss, beyond, level = answers.mean - truth, truth - answers.quantiles, LEVELS[:, None, None, None]
    pinball = np.maximum(level * beyond, (level - 1) * beyond)
    return [float(np.nanmean(each) / np.nanmean(truth)) for each in (pinball, np.abs(miss), miss)]


def coverage(quantiles: np.ndarray, truth: np.ndarray) -> list[float]:
    """The share of cases under each quantile. A tie counts half, since demand comes in whole units."""
    known = np.isfinite(truth)
    return [float((np.sign(each - truth)[known].mean() + 1) / 2) for each in quantiles]


def compare(scenario: Scenario, every: int, ets_python: str | None) -> bool:
    """Prints CSV rows, and returns whether milkrun has the least pinball loss."""
    if (scenario.dates[-1] - scenario.dates[0]).days >= len(scenario.dates):
        scenario = with_every_day(scenario)
    sales = scenario.demand.reshape(len(scenario.dates), -1).T
    origins = list(range(scenario.history_days, len(scenario.dates) - DAYS + 1, every))
    if not origins or origins[0] < 2 * DAYS:
        sys.exit(f"{scenario.name}: needs two weeks of history, and one to score")
    answers = {OURS: ours(scenario, origins)}
    if scenario.promotions:
        answers[BLIND] = ours(replace(scenario, promotions=()), origins)
    answers[NAIVE] = seasonal_naive(without_gaps(sales), origins)
    if ets_python:
        answers[ETS] = auto_ets(without_gaps(sales), origins, ets_python)
    truth = np.moveaxis(sales[:, np.add.outer(origins, np.arange(DAYS))], 0, 1)
    for name, each in answers.items():
        figures = errors(each, truth)
        if each.sum_quantiles is not None:
            figures += coverage(each.sum_quantiles[..., 3], truth.cumsum(axis=2)[..., 3])
        cells = [f"{figure:.4f}" for figure in figures] + [""] * (3 + len(LEVELS) - len(figures))
        print(scenario.name, len(origins), name, *cells, sep=",", flush=True)
    return min(answers, key=lambda name: errors(answers[name], truth)[0]) == OURS


def with_every_day(scenario: Scenario) -> Scenario:
    rows = [(day - scenario.dates[0]).days for day in scenario.dates]
    demand = np.full((rows[-1] + 1, *scenario.demand.shape[1:]), np.nan)
    demand[rows] = scenario.demand
    dates = tuple(scenario.dates[0] + timedelta(days=row) for row in range(len(demand)))
    return replace(scenario, dates=dates, demand=demand, history_days=rows[scenario.history_days])


def speed(shape: tuple[int, int], with_offers: bool) -> float:
    """CPU seconds for a generated depot with a full history, 2% of its days sold out."""
    random, last = np.random.default_rng(0), date(2025, 1, 1)
    rates = random.lognormal(1.5, 1.2, shape)
    sales = np.stack([random.poisson(rates).astype(np.float32) for _ in range(HISTORY_DAYS)])
    sold_out = random.random(sales.shape, dtype=np.float32) < 0.02
    offers = [
        Promotion(None, product, last - timedelta(days=ago + 6), last - timedelta(days=ago), 0.8)
        for product in range(shape[1] * with_offers)
        for ago in range(product - 10, HISTORY_DAYS, 45)
    ]
    started = time.process_time()
    forecast(History(last, np.moveaxis(sales, 0, 2), np.moveaxis(sold_out, 0, 2), promotions=offers), DAYS)
    seconds = time.process_time() - started
    print(f"{shape[0]:,} x {shape[1]}{', with promotions' * with_offers}: {seconds:.2f} CPU s", file=sys.stderr)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--statsforecast-python", help="an interpreter that has statsforecast, to add AutoETS")
    parser.add_argument("--history-days", type=int, help="days before the first origin")
    parser.add_argument("--every", type=int, default=14, help="days between origins")
    parser.add_argument("--speed", action="store_true", help="also time the forecaster on generated depots")
    args = parser.parse_args()

    sums = (f"four_day_sums_under_q{level * 100:.0f}" for level in LEVELS)
    print("data,origins,method,pinball,absolute_error,bias", *sums, sep=",")
    met = True
    for folder in args.folders:
        scenario = load_scenario(folder, args.history_days, ReadOptions(kind="sales"), lambda _: None)
        met &= compare(scenario, args.every, args.statsforecast_python)
    if args.speed:
        speed((33, 3), False)
        met &= max(speed((1000, 20), False), speed((1000, 20), True)) <= MOST_SECONDS
        speed((5000, 20), False)
    sys.exit(0 if met else f"missed: milkrun must have the least pinball loss, within {MOST_SECONDS} s for 1,000 x 20")


if __name__ == "__main__":
    main()
