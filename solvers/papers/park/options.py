"""Parameters of the genetic algorithm. The first six defaults are the paper's."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    population: int = 60
    elite: int = 5
    crossover_rate: float = 0.4
    row_rate: float = 0.5
    mutation_rate: float = 0.1
    generations: int = 100
    safety_factor: float = 1.0  # standard deviations of two days' demand kept in reserve under a forecast

    def __post_init__(self) -> None:
        if not 2 <= self.population <= 10_000:
            raise ValueError("population must lie between 2 and 10000")
        if not 0 <= self.elite < self.population:
            raise ValueError("elite must be at least 0 and below population")
        if not all(0 <= rate <= 1 for rate in (self.crossover_rate, self.row_rate, self.mutation_rate)):
            raise ValueError("crossover_rate, row_rate and mutation_rate must lie between 0 and 1")
        if self.generations < 0:
            raise ValueError("generations must not be negative")
        if not 0 <= self.safety_factor <= 10:
            raise ValueError("safety_factor must lie between 0 and 10")
