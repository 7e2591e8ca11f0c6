"""A mixed-integer program built from arrays of variables and rows, and solved by HiGHS."""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from solvers.model.arrays import Floats, Ints
from solvers.model.budget import Meter

Term = tuple[ArrayLike, Ints]  # coefficients and variables


@dataclass(frozen=True, eq=False)
class Outcome:
    values: Floats | None  # of the best solution found
    bound: float  # -inf before the relaxation is solved
    infeasible: bool


class Program:
    def __init__(self) -> None:
        self.constant = 0.0
        self._columns: list[tuple[Floats, ...]] = []  # lower, upper, cost, integer
        self._rows: list[tuple[Floats, Floats]] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._num_columns = self._num_rows = 0

    def variables(
        self,
        shape: tuple[int, ...],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        integer: bool = False,
    ) -> Ints:
        """Add an array of variables and return their numbers."""
        self._columns.append(tuple(_flat(part, shape) for part in (lower, upper, cost, integer)))
        self._num_columns += math.prod(shape)
        return np.arange(self._num_columns - math.prod(shape), self._num_columns).reshape(shape)

    def require(
        self, shape: tuple[int, ...], *terms: Term, at_least: ArrayLike = -np.inf, at_most: ArrayLike = np.inf
    ) -> None:
        """Add an array of rows. A term's leading axes are the rows' axes; any further ones are summed over."""
        rows = np.arange(self._num_rows, self._num_rows + math.prod(shape)).reshape(shape)
        self._num_rows += rows.size
        self._rows.append((_flat(at_least, shape), _flat(at_most, shape)))
        for coefficients, variables in terms:
            spread = rows.reshape(shape + (1,) * (variables.ndim - len(shape)))
            row, column, value = np.broadcast_arrays(spread, variables, np.asarray(coefficients, dtype=np.float64))
            self._entries.append((row[value != 0], column[value != 0], value[value != 0]))

    def equate(self, shape: tuple[int, ...], *terms: Term, to: ArrayLike = 0.0) -> None:
        self.require(shape, *terms, at_least=to, at_most=to)

    def solve(self, meter: Meter, seed: int, gap: float, start: tuple[Ints, Floats] | None = None) -> Outcome:
        """Minimise. `start` gives values for some variables, and HiGHS completes them."""
        highs = self._loaded()
        for name, value in {"threads": 1, "random_seed": seed % 2**31, "mip_rel_gap": gap}.items():
            highs.setOptionValue(name, value)
        if start is not None:
            highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1].astype(np.float64))
        highs.setOptionValue("time_limit", meter.seconds_left)
        checks = 0

        def stop_when_spent(event: Any) -> None:
            nonlocal checks
            checks += 1
            if meter.spent(checks):
                event.interrupt()

        highs.cbMipInterrupt.subscribe(stop_when_spent)
        highs.run()
        info = highs.getInfo()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        return Outcome(
            values=np.array(highs.getSolution().col_value) if found else None,
            bound=info.mip_dual_bound if info.valid else -math.inf,
            infeasible=highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible,
        )

    def _loaded(self) -> Any:
        lower, upper, cost, integer = map(np.concatenate, zip(*self._columns, strict=True))
        at_least, at_most = map(np.concatenate, zip(*self._rows, strict=True))
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        # HiGHS takes each cell once, row by row.
        cells, which = np.unique(row * self._num_columns + column, return_inverse=True)
        row, column = np.divmod(cells, self._num_columns)
        starts = np.searchsorted(row, np.arange(self._num_rows))
        highs = highspy.Highs()
        highs.silent()
        everything = np.arange(self._num_columns, dtype=np.int32)
        highs.addVars(self._num_columns, lower, upper)
        highs.changeColsCost(self._num_columns, everything, cost)
        highs.changeColsIntegrality(self._num_columns, everything, integer.astype(np.uint8))
        highs.addRows(self._num_rows, at_least, at_most, len(cells), starts, column, np.bincount(which, value))
        highs.changeObjectiveOffset(self.constant)
        return highs


def _flat(values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=np.float64), shape).ravel()
