"""Preferences: what a plan is charged for, in choosing it, although no money is paid."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Habits:
    """Each array is (N, T)."""

    vehicle_type: Ints  # of the truck that should call; -1 for any
    truck: Ints  # its number within the type
    switch: Floats  # for a visit by another truck
    toll: Floats  # for any visit; negative where one is expected

    @classmethod
    def none(cls, retailers: int, days: int) -> "Habits":
        shape = retailers, days
        return cls(np.full(shape, -1), np.zeros(shape, dtype=np.int64), np.zeros(shape), np.zeros(shape))

    def charge(self, retailer: int, day: int, vehicle_type: Any, truck: Any) -> Any:
        """For a visit by this truck, or by each of an array of them."""
        usual_type = self.vehicle_type[retailer, day]
        other = (usual_type >= 0) & ((usual_type != vehicle_type) | (self.truck[retailer, day] != truck))
        return self.toll[retailer, day] + other * self.switch[retailer, day]

    def trucks_on(self, day: int) -> set[tuple[int, int]]:
        """Type and number of each truck that is some retailer's usual one."""
        named = self.vehicle_type[:, day] >= 0
        return set(zip(self.vehicle_type[named, day].tolist(), self.truck[named, day].tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class EvenDays:
    """A day that ships `volume` is charged `cost` x ((volume - target) / target)^2."""

    target: float
    cost: float
