"""How much better or worse each run did than the one it varies, and whether seeds alone could explain it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import variance
from typing import Any

from scipy.special import stdtrit

from service.simulation.backtest.baseline.knobs import BASELINE
from service.simulation.backtest.comparison import ranks, same_trade, titled
from service.simulation.backtest.result import Result

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Difference:
    run: Result
    against: Result

    @property
    def gain(self) -> float:
        """In profit. On the same demand and prices, that is the cost saved."""
        return round(self.run.profit - self.against.profit, 2)

    @property
    def noise(self) -> float | None:
        """Half the width of Student's confidence interval for the gain; None with one seed."""
        seeds = min(len(self.run.totals), len(self.against.totals))
        if seeds < 2:
            return None
        error = math.sqrt((variance(self.run.totals) + variance(self.against.totals)) / seeds)
        return round(float(stdtrit(2 * seeds - 2, (1 + CONFIDENCE) / 2)) * error, 2)

    @property
    def within_noise(self) -> bool | None:
        return None if self.noise is None else abs(self.gain) <= self.noise

    def in_words(self) -> str:
        """What follows the run's name in a sentence."""
        amount = f"{abs(self.gain):,.0f}" + ("" if self.noise is None else f" ± {self.noise:,.0f}")
        if not same_trade([self.run, self.against]):
            words = f"makes {amount} {'more' if self.gain > 0 else 'less'} profit than {self._other}"
        elif self.gain == 0:
            return f"costs the same as {self._other}.{self._about_the_fleet()}"
        else:
            share = f" ({abs(self.gain) / self.against.total:.1%})" if self.against.total else ""
            words = f"costs {amount}{share} {'less' if self.gain > 0 else 'more'} than {self._other}"
        return f"{words}{': within the noise between seeds' if self.within_noise else ''}.{self._about_the_fleet()}"

    @property
    def _other(self) -> str:
        return f'"{self.against.label}"'

    def _about_the_fleet(self) -> str:
        """Where the network puts no price on having a truck, the price at which the two runs would be level."""
        fewer = self.against.sum("owned") - self.run.sum("owned")
        if not fewer or self.run.standing or self.against.standing:
            return ""
        words = " An idle truck is taken to cost nothing (set fleet.standing_cost)"
        if self.gain * fewer >= 0 or self.within_noise:
            return words + "."
        side = "more" if fewer > 0 else "less"
        return f"{words}; this pays if having one costs {side} than {abs(self.gain / fewer):,.2f} a day."


def differences(results: Sequence[Result]) -> list[Difference | None]:
    """A variant is held against the first variant, that against the first feed, and that against the first solver."""

    def against(run: Result) -> Result:
        alike = [other for other in results if other.solver == run.solver]
        same_feed = [other for other in alike if other.feed == run.feed]
        return next((group[0] for group in (same_feed, alike) if group[0] is not run), results[0])

    return [None if run is results[0] else Difference(run, against(run)) for run in results]


def knob_notes(results: Sequence[Result]) -> list[str]:
    """How the baseline was set in each of its runs, in the form that --solver takes."""
    return [
        f"{run.label}: played as {BASELINE}:" + ",".join(f"{name}={value:g}" for name, value in run.knobs.items())
        for run in results
        if run.knobs and run.solver.count("=") < len(run.knobs)
    ]


def noise_note(results: Sequence[Result]) -> str:
    if (seeds := len(results[0].totals)) < 2:
        return "With one seed, a small difference may be noise; --seeds 3 tells."
    return f"± is the {CONFIDENCE:.0%} interval over {seeds} seeds, on this one history of demand."


def summaries(results: Sequence[Result], weights: dict[str, float] | None = None) -> list[dict[str, Any]]:
    """A row of plain values for each run: its measures, its rank, and how it differs."""
    results = titled(results)
    return [
        result.summary()
        | {"label": result.label, "rank": rank, "against": difference and difference.against.label}
        | {name: difference and getattr(difference, name) for name in ("gain", "noise", "within_noise")}
        for result, rank, difference in zip(results, ranks(results, weights), differences(results), strict=True)
    ]
