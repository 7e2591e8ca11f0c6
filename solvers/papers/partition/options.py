"""Parameters of `fixed-partition`. The first four defaults are the paper's."""

from dataclasses import dataclass
from math import ceil

LONGEST_INTERVAL = 28  # days, unless the frequency limit asks for more


@dataclass(frozen=True)
class Options:
    population: int = 100
    crossover_rate: float = 0.7
    mutation_rate: float = 0.02
    generations: int = 2000
    patience: int = 300  # generations without a better partition that end the search
    annealing_moves: int = 600  # a retailer, after the genetic algorithm
    max_frequency: float = 1.0  # the paper's f: visits a day
    round_frequency: bool = False  # round 1/f to the nearest day as the paper's tables do, even if that breaks f
    headroom: float = 0.5  # standard deviations of daily demand that a region's truck has room for
    safety_factor: float = 2.0  # standard deviations of demand until the next visit that a delivery covers
    redesign_saving: float = 0.1  # share of the daily cost that new regions must save to replace the present ones

    def __post_init__(self) -> None:
        if not 4 <= self.population <= 10_000:
            raise ValueError("population must lie between 4 and 10000")
        if not all(0 <= share <= 1 for share in (self.crossover_rate, self.mutation_rate, self.redesign_saving)):
            raise ValueError("crossover_rate, mutation_rate and redesign_saving must lie between 0 and 1")
        if min(self.generations, self.annealing_moves) < 0 or self.patience < 1:
            raise ValueError("generations and annealing_moves must not be negative, and patience must be at least 1")
        if not 0.01 <= self.max_frequency <= 1:
            raise ValueError("max_frequency must lie between 0.01 and 1")
        if not (0 <= self.headroom <= 10 and 0 <= self.safety_factor <= 10):
            raise ValueError("headroom and safety_factor must lie between 0 and 10")

    @property
    def intervals(self) -> range:
        """The days that may lie between two visits."""
        shortest = round(1 / self.max_frequency) if self.round_frequency else ceil(1 / self.max_frequency - 1e-9)
        return range(shortest, max(LONGEST_INTERVAL, shortest) + 1)
