"""Where a depot's figures come from: its batches, and the statements behind a shelf and day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from service.core.depot.commands import Command
from service.core.depot.state import State
from service.core.ledger import ledger as kinds
from service.core.ledger.batches import Batch
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import CLOSING, THOUSANDTHS, TYPE_OF_KIND, Key
from service.core.ledger.statements import ABSENT, CORRECTS, REPEAT, UNTRACED, flagged

MOST_COMMANDS_SHOWN = 20
_TAKING = ("withdraw", "drop_held")
Status = Literal["counts", "superseded", "duplicate", "withdrawn", "too_early"]


class Source(BaseModel):
    batch: str
    source: str = Field(description="The file's name, or where the events came from")
    by: str = Field(description="The name of the sender's token")
    at: dt.datetime


class Statement(BaseModel):
    type: str
    status: Status
    date: dt.date
    from_date: dt.date | None = None
    time: dt.time | None = None
    quantity: float | None = Field(description="In our units. For a promotion, the price; absent if it names none")
    measure: Literal["quantity", "deviation", "factor", "price"] = "quantity"
    id: str | None = Field(default=None, description="The event's. Absent where only the figure is kept")
    origin: Source | None = None
    line: int | None = None
    written: str | None = Field(default=None, description="Quantity, unit and codes as the sender gave them")
    issued_at: dt.datetime | None = None
    corrects: bool = False
    revision: int | None = Field(default=None, description="Of the plan that a delivery answers")
    withdrawn_by: Source | None = None


class ShelfDay(BaseModel):
    retailer: str
    product: str
    date: dt.date
    planned: float | None = Field(description="Units in the day's plan")
    received: float | None = Field(description="Units confirmed")
    counted_on: dt.date | None = Field(description="The day's stock goes on from the count on this day")
    statements: list[Statement] = Field(description="By date, then in order of arrival")


class Tally(BaseModel):
    type: str
    outcome: str
    events: int


class CommandLine(BaseModel):
    id: str
    type: str
    withdrawn: bool


class BatchSummary(Source):
    events: list[Tally] = Field(description="What became of them when they came")
    first_date: dt.date | None
    last_date: dt.date | None
    commands: list[CommandLine] = Field(description="The first of its closes, replans, edits and withdrawals")
    warnings: list[str]
    withdrawn: bool
    withdrawn_by: Source | None


def batch_history(state: State, limit: int = 100, before: str | None = None) -> list[BatchSummary]:
    """Newest first, from the one before the batch `before`. Raises KeyError if that is not known."""
    newest = state.batches.issued if before is None else state.batches.by_id[before].number - 1
    batches = (batch for batch in reversed(state.batches.by_id.values()) if batch.number <= newest)
    return summaries(state, list(islice(batches, limit)))


def summaries(state: State, batches: list[Batch]) -> list[BatchSummary]:
    commands: dict[int, list[Command]] = defaultdict(list)
    for command in sorted((*state.history.edits, *state.commands), key=lambda command: command.position):
        commands[command.batch].append(command)
    withdrawals, date = _withdrawals(state), dt.date.fromordinal
    return [
        BatchSummary(
            **dict(_source(batch)),
            events=[Tally(type=name, outcome=status, events=count) for (name, status), count in batch.counts.items()],
            first_date=min((date(day - span) for _, day, span in batch.pages), default=None),
            last_date=max((date(day) for _, day, _ in batch.pages), default=None),
            commands=[
                CommandLine(id=one.id, type=one.type, withdrawn=bool(one.withdrawn))
                for one in commands[batch.number][:MOST_COMMANDS_SHOWN]
            ],
            warnings=batch.warnings,
            withdrawn=bool(batch.withdrawn),
            withdrawn_by=withdrawals.get(batch.withdrawn),
        )
        for batch in batches
    ]


def shelf_day(state: State, retailer: str, product: str, date: dt.date, since: dt.date | None = None) -> ShelfDay:
    """The statements about the days from `since` through `date`. Raises KeyError for an id the depot never had."""
    ledger, last = state.ledger, date.toordinal()
    shelf = ledger.shelf_number(retailer, product)
    counts = sorted((key for key in ledger.figures_by_day if key[0] == kinds.COUNT and key[1] <= last), reverse=True)
    counted = next((key[1] for key in counts if units_of(ledger.figures_by_day[key], shelf) is not None), None)
    return ShelfDay(
        retailer=retailer,
        product=product,
        date=date,
        planned=units_of(state.adopted.planned(state.void_days).get((kinds.PLANNED, last, 0)), shelf),
        received=units_of(ledger.figures_by_day.get((kinds.DELIVERY, last, 0)), shelf),
        counted_on=dt.date.fromordinal(counted) if counted else None,
        statements=statements_of(state, retailer, product, date, since),
    )


def statements_of(
    state: State, retailer: str | None, product: str, date: dt.date, since: dt.date | None = None
) -> list[Statement]:
    """By date, then in order of arrival. Those for every retailer are included, and are all that None gets."""
    first, last, ledger = (since or date).toordinal(), date.toordinal(), state.ledger
    keys = [
        key for key in state.statements.pages if key[0] in TYPE_OF_KIND and key[1] - key[2] <= last and key[1] >= first
    ]
    reader = _PageReader(state, ledger.shelf_number(retailer, product), ledger.shelf_number(None, product))
    found = sorted((pair for key in keys for pair in reader.read(key)), key=lambda pair: (pair[1].date, pair[0]))
    return [statement for _, statement in found]


def units_of(figures: DayFigures | None, shelf: int) -> float | None:
    """The sum of a shelf's figures; None without any."""
    if figures is None or not (own := np.flatnonzero(figures.shelves() == shelf)).size:
        return None
    return int(figures.quantities(own).sum()) / THOUSANDTHS


class _PageReader:
    def __init__(self, state: State, shelf: int, every_retailers: int) -> None:
        self._state, self._shelf, self._shelves = state, shelf, [shelf, every_retailers]
        self._withdrawals, self._last_counted = _withdrawals(state), state.last_counted_day()
        self._figures = state.ledger.figures_by_day

    def read(self, key: Key) -> Iterator[tuple[int, Statement]]:
        """Each with its position."""
        verdict, (kind, day, _) = self._state.statements.judge(key), key
        rows = verdict.rows
        is_early = kind in kinds.REPORTED_KINDS and day > self._last_counted
        has_total = kind == kinds.TILL and units_of(self._figures.get((kinds.SALES, day, 0)), self._shelf) is not None
        for row in np.flatnonzero(np.isin(rows["shelf"], self._shelves)).tolist():
            one, status = rows[row : row + 1], "superseded"
            if one["withdrawn"][0] > 0:
                status = "withdrawn"
            elif verdict.counted[row] and not has_total:
                status = "too_early" if is_early else "counts"
            elif flagged(one, REPEAT)[0] and not verdict.counted[row]:
                status = "duplicate"
            if kind != kinds.FORECAST or one["quantity"][0] != ABSENT:
                yield int(one["position"][0]), self._statement(key, one[0], verdict.ids[row], status)

    def _statement(self, key: Key, row: np.void, event_id: str, status: str) -> Statement:
        (kind, day, span), second, date = key, int(row["second"]), dt.date.fromordinal
        is_timed = kind in (kinds.TILL, kinds.COUNT) and second < CLOSING
        measure = ("quantity", "deviation", "factor")[second] if kind == kinds.FORECAST else "quantity"
        fields = {
            "type": TYPE_OF_KIND[kind],
            "status": status,
            "date": date(day),
            "from_date": date(day - span) if span else None,
            "time": (dt.datetime.min + dt.timedelta(seconds=second)).time() if is_timed else None,
            "quantity": None if kind == kinds.PROMOTION and row["quantity"] < 0 else row["quantity"] / THOUSANDTHS,
            "measure": "price" if kind == kinds.PROMOTION else measure,
            "issued_at": dt.datetime.fromtimestamp(row["issued"] / 1000, dt.UTC) if row["issued"] else None,
            "corrects": bool(row["flags"] & CORRECTS),
            "revision": int(row["revision"]) or None,
        }
        if not row["flags"] & UNTRACED:
            batch = self._state.batches.by_number.get(int(row["batch"]))
            fields |= {
                "id": event_id,
                "origin": batch and _source(batch),
                "line": int(row["line"]) if row["line"] >= 0 else None,
                "written": None if fields["quantity"] is None else self._as_written(row),
                "withdrawn_by": self._withdrawals.get(int(row["withdrawn"])),
            }
        return Statement.model_validate(fields)

    def _as_written(self, row: np.void) -> str:
        spellings = self._state.statements.spellings
        retailer, product = spellings.retailers[row["retailer_code"]], spellings.products[row["product_code"]]
        amount = " ".join(filter(None, (f"{row['written']:.10g}", product.unit)))
        return f"{amount} of {product.product}" + (f" at {retailer.retailer}" if retailer.retailer else "")


def _source(batch: Batch) -> Source:
    return Source(batch=batch.id, source=batch.source, by=batch.by, at=dt.datetime.fromtimestamp(batch.at, dt.UTC))


def _withdrawals(state: State) -> dict[int, Source]:
    """By position."""
    batches = {one.position: state.batches.by_number.get(one.batch) for one in state.commands if one.type in _TAKING}
    return {position: _source(batch) for position, batch in batches.items() if batch}


def asked_by(state: State, position: int) -> Source | None:
    """Where the close or replan at this position came from."""
    command = next((one for one in reversed(state.commands) if one.position == position), None)
    batch = command and state.batches.by_number.get(command.batch)
    return _source(batch) if batch else None
