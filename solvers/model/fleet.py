"""The depot's trucks, by type. Times are minutes on the clock of the day that they drive."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.arrays import Flags, Floats, Ints, respread, shaped


@dataclass(frozen=True, eq=False)
class Fleet:
    """Build one with `Fleet.of`. The trucks of a type are numbered from 0 on each day."""

    count: Ints  # (T, K) trucks available
    capacity: Floats  # (K,) volume a trip
    fixed_cost: Floats  # (K,) a truck and day
    cost_per_km: Floats  # (K,)
    max_minutes: Floats  # (K,) first departure to last return, waiting included; may be inf
    limits: Floats  # (K, M) of each further measure, a trip; may be inf
    max_trips: Ints  # (K,) a day
    reload_minutes: float  # between two trips
    shift: Floats  # (K, 2) earliest departure and latest return; the latest may be inf
    free_departure: Flags  # (K,) the truck leaves when it suits, not at the start of its shift
    cost_per_hour: Floats  # (K,) first departure to last return
    break_after: Floats  # (K,) the most minutes on duty without a break; may be inf
    break_minutes: Floats  # (K,)
    ready_at: Mapping[tuple[int, int, int], float]  # by day, type and truck: it cannot leave before this minute

    @classmethod
    def of(
        cls,
        *,
        days: int,
        count: ArrayLike,
        capacity: ArrayLike,
        fixed_cost: ArrayLike = 0.0,
        cost_per_km: ArrayLike = 1.0,
        max_minutes: ArrayLike = np.inf,
        limits: ArrayLike = (),
        max_trips: ArrayLike = 1,
        reload_minutes: float = 0.0,
        shift: ArrayLike = (0.0, np.inf),
        free_departure: ArrayLike = False,
        cost_per_hour: ArrayLike = 0.0,
        break_after: ArrayLike = np.inf,
        break_minutes: ArrayLike = 0.0,
        ready_at: Mapping[tuple[int, int, int], float] | None = None,
    ) -> "Fleet":
        """Build a fleet with one vehicle type per entry of `capacity`."""
        types = (np.size(capacity),)
        fleet = cls(
            count=shaped("fleet count", count, (days, *types), np.int64),
            capacity=shaped("fleet capacity", capacity, types, np.float64),
            fixed_cost=shaped("fleet fixed_cost", fixed_cost, types, np.float64),
            cost_per_km=shaped("fleet cost_per_km", cost_per_km, types, np.float64),
            max_minutes=shaped("fleet max_minutes", max_minutes, types, np.float64, infinite=True),
            limits=shaped("fleet limits", limits, (*types, np.shape(limits)[-1]), np.float64, infinite=True),
            max_trips=shaped("fleet max_trips", max_trips, types, np.int64),
            reload_minutes=float(shaped("fleet reload_minutes", reload_minutes, (1,), np.float64)[0]),
            shift=shaped("fleet shift", shift, (*types, 2), np.float64, infinite=True),
            free_departure=shaped("fleet free_departure", free_departure, types, np.bool_),
            cost_per_hour=shaped("fleet cost_per_hour", cost_per_hour, types, np.float64),
            break_after=shaped("fleet break_after", break_after, types, np.float64, infinite=True),
            break_minutes=shaped("fleet break_minutes", break_minutes, types, np.float64),
            ready_at=dict(ready_at or {}),
        )
        if (fleet.max_trips < 1).any() or (fleet.break_after < 1).any():
            raise ValueError("fleet max_trips and break_after must be at least 1")
        if (fleet.shift[:, 0] > fleet.shift[:, 1]).any() or np.isinf(fleet.shift[:, 0]).any():
            raise ValueError("a shift must begin before it ends")
        return fleet

    def __post_init__(self) -> None:
        types = self.capacity.shape
        by_type = ("max_trips", "free_departure", "cost_per_hour", "break_after", "break_minutes")
        respread(self, limits=(*types, self.limits.shape[1]), shift=(*types, 2), **dict.fromkeys(by_type, types))

    @property
    def num_types(self) -> int:
        return len(self.capacity)

    @cached_property
    def room(self) -> Floats:
        """(K, 1 + M): what a trip carries, in volume and then in each further measure."""
        return np.column_stack([self.capacity, self.limits])

    def earliest(self, day: int, vehicle_type: int, truck: int) -> float:
        """The first minute at which this truck can leave."""
        return max(self.shift.item(vehicle_type, 0), self.ready_at.get((day, vehicle_type, truck), 0.0))
