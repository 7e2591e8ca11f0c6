"""The retailers' claims on one product that is short."""

from dataclasses import dataclass

from solvers.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Claims:
    """One entry for each retailer that needs some. Quantities are cases, and add up to more than `supply`."""

    wanted: Ints
    supply: int
    ordered_at: Floats  # lower is earlier
    margin: Floats  # earned on a case
    holding_cost: Floats  # of a case
    stop_cost: Floats
    variation: Floats  # of demand: standard deviation over mean

    def __post_init__(self) -> None:
        if (self.wanted < 1).any() or not 0 <= self.supply < self.wanted.sum():
            raise ValueError("every claim must be for at least one case, and together they must exceed the supply")
