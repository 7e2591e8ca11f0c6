"""The part of a depot's state that follows from its published plans.

It is kept apart from the reports because a plan is adopted some time after its day was closed, and nothing that is
planned next may depend on how many more events had arrived by then.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from schemas.plan import Plan
from service.core.depot import deliveries
from service.core.depot.deliveries import Visits
from service.core.depot.digests import is_first_version
from service.core.depot.plan_records import PlanRecord, record_of
from service.core.depot.request import PlanRequest
from service.core.ledger.calendar import first_kept_day
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import CARRIED, DELIVERY, PLANNED, REPLANNED, Key, Ledger
from service.core.stock.grid import ShelfGrid
from service.core.stock.stocktaking import Stocktaking

SCORED_DAYS = 7
RECENT_PLANS = 3  # kept whole, to go back to if later closes are withdrawn
CARRY_UNDO_PLANS = 7  # for so many plans, the days that a close pushed out of the history can be brought back

Figures = dict[Key, DayFigures]


class Recent(NamedTuple):
    """A day's newest revision."""

    plan: Plan
    warehouse_stock: dict[str, int]  # on the morning of its day
    visits: Visits


class Uncarried(NamedTuple):
    """The figures before the oldest days were last summed up, which the plan for `day` did."""

    day: int
    figures: Figures
    plans_left: int = CARRY_UNDO_PLANS


@dataclass
class Adopted:
    figures: Figures = field(default_factory=dict)  # PLANNED, REPLANNED and CARRIED
    asked: dict[int, int] = field(default_factory=dict)  # by day, the position at which its plan was asked for
    recent: list[Recent] = field(default_factory=list)
    uncarried: Uncarried | None = None
    expected_sales: dict[int, dict[str, float]] = field(default_factory=dict)  # by day and product
    records: dict[int, PlanRecord] = field(default_factory=dict)  # by day

    @property
    def latest(self) -> Plan | None:
        """The last that was adopted, even if its close has been withdrawn since."""
        return self.recent[-1].plan if self.recent else None

    @property
    def first_needed_day(self) -> int:
        return _carried_on(self.uncarried.figures if self.uncarried else self.figures) + 1

    def carried_on(self, void_days: dict[int, int]) -> int:
        return _carried_on(self.planned(void_days))

    def standing(self, void_days: dict[int, int]) -> Recent | None:
        void = self._void(void_days)
        return next((one for one in reversed(self.recent) if one.plan.date.toordinal() not in void), None)

    def planned(self, void_days: dict[int, int]) -> Figures:
        """The figures of the plans whose closes stand."""
        figures, void = self.figures, self._void(void_days)
        if self.uncarried and self.uncarried.day in void:
            figures = self.uncarried.figures | {key: one for key, one in figures.items() if key[0] != CARRIED}
        return {key: one for key, one in figures.items() if key[0] == CARRIED or key[1] not in void}

    def standing_records(self, void_days: dict[int, int]) -> dict[int, PlanRecord]:
        void = self._void(void_days)
        return {day: record for day, record in self.records.items() if day not in void}

    def joined(self, reports: Ledger) -> Ledger:
        """Reports and plans together, from the day that stock was carried to."""
        planned = self.planned(reports.void_days)
        carried_on = _carried_on(planned)
        figures = {key: one for key, one in reports.figures_by_day.items() if key[1] > carried_on}
        for key in [key for key in figures if key[0] == DELIVERY]:
            replanned = planned.get((REPLANNED, key[1], 0), DayFigures())
            if replanned.length or figures[key].second_column:
                figures[key] = deliveries.delivered_figures(figures[key], replanned)
        return reports.having(
            {key: one for key, one in (figures | planned).items() if key[0] != REPLANNED and one.length}
        )

    def complete(self, request: PlanRequest) -> PlanRequest:
        ledger, last = self.joined(request.ledger), self.standing(request.ledger.void_days)
        if last is None:
            return replace(request, ledger=ledger)
        if last.plan.date != request.date:
            return replace(request, ledger=ledger, previous=last.plan, warehouse_stock=last.plan.warehouse_stock)
        answers = deliveries.answers_to(last.visits, request.ledger, request.date.toordinal())
        received = deliveries.in_ids(answers.happened, request.network, ledger)
        return replace(
            request, ledger=ledger, previous=last.plan, warehouse_stock=last.warehouse_stock, received=received
        )

    def adopt(self, plan: Plan, asked: PlanRequest) -> None:
        day, request, is_old = plan.date.toordinal(), self.complete(asked), is_first_version(plan.inputs_digest)
        self._drop_void(asked.ledger.void_days)
        self._carry_forward(request)
        visits = deliveries.visits_of(plan, request.network, request.ledger, by_wall_clock=is_old)
        if request.revised is not None:
            before = self.recent.pop().visits
            if not is_old:
                answers = deliveries.answers_to(before, asked.ledger, day)
                visits = deliveries.revised(before, visits, answers, plan.revision)
        self.figures[PLANNED, day, 0] = deliveries.planned_figures(visits)
        self.figures[REPLANNED, day, 0] = deliveries.replanned_figures(visits)
        self.figures = {key: one for key, one in self.figures.items() if one.length}
        self.asked[day] = asked.position
        self.records[day] = record_of(plan, request.network, request.ledger)
        self.recent = [*self.recent[1 - RECENT_PLANS :], Recent(plan, request.warehouse_stock, visits)]
        recent = {when: sales for when, sales in self.expected_sales.items() if day - SCORED_DAYS <= when < day}
        self.expected_sales = recent | {day: plan.expected_sales}

    def _void(self, void_days: dict[int, int]) -> set[int]:
        return {day for day, position in void_days.items() if self.asked.get(day, position) < position}

    def _drop_void(self, void_days: dict[int, int]) -> None:
        self.figures, void = self.planned(void_days), self._void(void_days)
        self.recent = [one for one in self.recent if one.plan.date.toordinal() not in void]
        undo = self.uncarried
        keeps = undo is not None and undo.day not in void and undo.plans_left > 0
        self.uncarried = undo._replace(plans_left=undo.plans_left - 1) if undo and keeps else None
        first = self.first_needed_day
        self.asked = {day: position for day, position in self.asked.items() if day >= first and day not in void}
        self.records = {day: record for day, record in self.records.items() if day in self.asked}

    def _carry_forward(self, request: PlanRequest) -> None:
        """Sum up the days that have left the history in one balance."""
        closed = request.date.toordinal() - 1
        last = first_kept_day(closed) - 1
        reported = request.ledger.lines_by_day()
        if last <= _carried_on(self.figures) or min(reported, default=closed) > last:
            return
        grid = ShelfGrid(request.network, request.ledger)
        first = max(min(reported), last - 60)
        balance = Stocktaking(grid, first, last, min(closed, last + 92)).balance
        self.uncarried = Uncarried(closed + 1, self.figures)
        self.figures = {key: one for key, one in self.figures.items() if key[1] > last}
        self.figures[CARRIED, last, 0] = DayFigures.summing(balance.figures(grid))


def _carried_on(figures: Figures) -> int:
    return max((day for kind, day, _ in figures if kind == CARRIED), default=0)
