"""The geometry of the report's plots. The template draws it as SVG, and escapes all text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

WIDTH, HEIGHT = 560, 320
LEFT, RIGHT, TOP, BOTTOM = 70, 540, 14, 272


class Tick(NamedTuple):
    at: float
    text: str


class Line(NamedTuple):
    points: str
    colour: str
    dashed: bool
    title: str


class Dot(NamedTuple):
    x: float
    y: float
    colour: str
    hollow: bool
    text: str
    title: str


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[Tick]  # at values
    title: str

    @classmethod
    def spanning(cls, values: Sequence[float], title: str, unit: str = "") -> "Axis":
        """Round ends around the values, with about five round ticks."""
        low, high = min(values), max(values)
        rough = (high - low or abs(high) / 10 or 1) / 5
        power = 10 ** math.floor(math.log10(rough))
        step = next(multiple * power for multiple in (1, 2, 5, 10) if multiple * power >= rough)
        first = math.floor(low / step + 1e-9)
        last = max(math.ceil(high / step - 1e-9), first + 1)
        decimals = max(-math.floor(math.log10(step)), 0)
        ticks = [Tick(k * step, f"{k * step:,.{decimals}f}{unit}") for k in range(first, last + 1)]
        return cls(first * step, last * step, ticks, title)

    @classmethod
    def naming(cls, names: Sequence[str], title: str, margin: float = 0) -> "Axis":
        """Value k stands for the k-th name; at most seven are written."""
        ticks = [Tick(k, names[k]) for k in range(0, len(names), math.ceil(len(names) / 7))]
        return cls(-margin, max(len(names) - 1 + margin, 1), ticks, title)

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


@dataclass
class Chart:
    title: str
    caption: str
    x: Axis
    y: Axis
    lines: list[Line] = field(default_factory=list)
    dots: list[Dot] = field(default_factory=list)

    def across(self, value: float) -> float:
        return round(LEFT + self.x.share(value) * (RIGHT - LEFT), 1)

    def up(self, value: float) -> float:
        return round(BOTTOM - self.y.share(value) * (BOTTOM - TOP), 1)

    def line(self, points: Sequence[tuple[float, float]], colour: str, title: str, dashed: bool = False) -> None:
        self.lines.append(Line(" ".join(f"{self.across(x)},{self.up(y)}" for x, y in points), colour, dashed, title))

    def dot(self, x: float, y: float, colour: str, text: str, title: str, hollow: bool = False) -> None:
        self.dots.append(Dot(self.across(x), self.up(y), colour, hollow, text, title))
