"""Applies a run of events to a depot's state, each by its handler, and records what can be withdrawn."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby, repeat

from schemas.event_table import EventTable
from schemas.events import Event, Remove, dump_event, parse_event
from service.core.depot import writing
from service.core.depot.closing import day_of
from service.core.depot.commands import Arrival, Command
from service.core.depot.early import EarlyEvent
from service.core.depot.handlers import HANDLERS, PLACERS, ROLES, edit
from service.core.depot.matching import trim_edits, use_network
from service.core.depot.network_changes import Draft
from service.core.depot.state import State
from service.core.depot.writing import StatementWriter
from service.core.ledger.batches import Batch, Origin
from service.core.ledger.ledger import TYPE_OF_KIND
from service.core.ledger.outcome import APPLIED, DUPLICATE, Outcome, Outcomes, Rejected
from service.core.ledger.seen import fingerprint
from service.core.ledger.spellings import NO_NETWORK

MOST_COMMANDS = 3_000
_HELD_EARLY = Outcome("held", NO_NETWORK)

Rescue = Callable[[Exception, Event], Outcome]


class Applier:
    """Lives as long as its depot, for the sake of what the writer remembers."""

    def __init__(self, depot_id: str, state: State) -> None:
        self._id, self._state = depot_id, state
        self._writer: StatementWriter | None = None

    def apply(self, table: EventTable, origin: Origin, lines: Sequence[int | None], rescue: Rescue | None) -> Outcomes:
        state = self._state
        run = _Run(table, origin, state.batches.of(origin, state.position + 1), lines, rescue)
        if origin.at and state.network is not None and not origin.waited:
            state.calendar.today = dt.datetime.fromtimestamp(origin.at, state.network.depot.zone).toordinal()
        self._apply(run)
        if origin.at:
            run.outcomes.counts = _counts(table, run.outcomes)
        if run.batch is not None:
            run.batch.counts.update(run.outcomes.counts or _counts(table, run.outcomes))
            run.batch.last_line = max(run.batch.last_line, max(filter(None, lines), default=0))
        return run.outcomes

    def _apply(self, run: "_Run") -> None:
        state = self._state
        for role, rows in run.table.runs(ROLES):
            end = state.position + len(rows) * run.is_new
            while rows:
                try:
                    if role == "statement" and state.network is not None:
                        rows = self._write(run, rows)
                    elif role == "edit":
                        rows = self._edit(run, rows)
                    else:
                        rows = self._command(run, rows)
                except Exception as error:
                    if run.rescue is None:
                        raise
                    outcome = run.rescue(error, run.table[rows[0]])
                    failed = rows[:1] if role == "command" else rows
                    run.outcomes.unapplied |= dict.fromkeys(failed, outcome)
                    rows, self._writer = rows[len(failed) :], None
                    state.position = end - len(rows) * run.is_new
                if state.network is not None and state.early.events:
                    self._release_early(run)

    def _write(self, run: "_Run", rows: range) -> range:
        """Like `_edit` and `_command`, returns the rows that are left."""
        state = self._state
        self._writer = self._writer or StatementWriter(state, PLACERS)
        first, state.position = state.position + 1, state.position + len(rows) * run.is_new
        positions = range(first, first + len(rows)) if run.is_new else repeat(state.position)
        if run.origin.waited:
            positions = repeat(state.batches.position_at(run.origin.at, first))
        run.outcomes.unapplied |= self._writer.write(run.table, rows, run.lines, positions, run.origin, run.batch)
        return rows[:0]

    def _edit(self, run: "_Run", rows: range) -> range:
        """A run of edits changes the network once."""
        state = self._state
        draft, has_changed = Draft(state.network, state.history.file), False

        def apply(event: Event, _: Arrival) -> Outcome:
            if isinstance(event, Remove) and not draft.exists and event.kind == "depot" and state.early.events:
                state.early.take(lambda _: True)
            else:
                edit(draft, event)
            return APPLIED

        for row in rows:
            rows = rows[1:]
            has_changed |= self._take(run, row, apply, draft.exists, state.history.edits) is APPLIED
            if draft.exists and state.early.events:
                break
        if has_changed:
            matched, self._writer = use_network(state, draft, run.origin.untraced), None
            run.outcomes.matched.update({TYPE_OF_KIND[kind]: lines for kind, lines in matched.items()})
            run.outcomes.warnings += draft.warnings
        trim_edits(state, edit)
        return rows

    def _command(self, run: "_Run", rows: range) -> range:
        state, network = self._state, self._state.network

        def apply(event: Event, arrival: Arrival) -> Outcome:
            outcome: Outcome = HANDLERS[event.type].apply(state, event, arrival)
            return outcome

        outcome = self._take(run, rows[0], apply, network is not None, state.commands)
        run.outcomes.warnings += outcome.warnings
        run.outcomes.withdrawn += outcome.withdrawn
        if state.network is not network:
            self._writer = None
        if len(state.commands) > MOST_COMMANDS:
            _trim_commands(state)
        return rows[1:]

    def _take(
        self, run: "_Run", row: int, apply: Callable[[Event, Arrival], Outcome], has_network: bool, kept: list[Command]
    ) -> Outcome:
        """One event that is not written as a statement. A rejected one changes nothing, so its id stays free."""
        state, event, arrival = self._state, run.table[row], Arrival(run.origin, run.batch, run.lines[row])
        state.position += run.is_new
        marks = [fingerprint(event.id)]
        is_repeat = bool(state.seen_commands.found(marks) or state.seen_reports.found(marks))
        try:
            if run.batch and run.batch.took_back(event.id, -1 if arrival.line is None else arrival.line):
                outcome = DUPLICATE
            elif event.depot not in (self._id, None) and not is_repeat:
                raise Rejected(f"the event is for depot {event.depot!r}, not {self._id!r}")
            elif event.type not in HANDLERS:
                raise Rejected(f"this release cannot apply a {event.type} event")
            elif HANDLERS[event.type].needs_network and not has_network:
                outcome = DUPLICATE if is_repeat else self._hold(event, arrival)
            else:
                outcome = DUPLICATE if is_repeat else apply(event, arrival)
                if outcome.status != "unknown" and not is_repeat:
                    # A flood of reports must not push out the id of an old network or replan.
                    state.seen_commands.add(marks)
                if outcome.status != "unknown" and not run.origin.untraced and event.depot in (self._id, None):
                    kept.append(Command.of(event, state.position, arrival, is_repeat))
        except Rejected as rejected:
            outcome = Outcome("rejected", str(rejected))
        if outcome.status != "applied":
            run.outcomes.unapplied[row] = outcome
        return outcome

    def _hold(self, event: Event, arrival: Arrival) -> Outcome:
        early = self._state.early
        if len(early.events) >= writing.MAX_HELD:
            raise Rejected(f"{NO_NETWORK}, and {writing.MAX_HELD:,} lines are held already")
        outcome = DUPLICATE if event.id in early.ids else _HELD_EARLY
        early.add(EarlyEvent(event.id, arrival.origin, arrival.line, dump_event(event)))
        return outcome

    def _release_early(self, cause: "_Run") -> None:
        state = self._state
        for origin, group in groupby(state.early.take(lambda _: True), key=lambda early: early.origin):
            events = list(group)
            table = EventTable(parse_event(early.text) for early in events)
            lines, batch = [early.line for early in events], state.batches.by_id.get(origin.batch)
            run = _Run(table, origin._replace(waited=False), batch, lines, cause.rescue, is_new=False)
            self._apply(run)
            outcomes = [(event, run.outcomes.unapplied.get(row, APPLIED)) for row, event in enumerate(table)]
            cause.outcomes.released += [pair for pair in outcomes if pair[1].status in ("applied", "rejected")]
            cause.outcomes.warnings += run.outcomes.warnings


class _Run:
    """Events of one origin. Those that are not new had their positions when they came."""

    def __init__(
        self,
        table: EventTable,
        origin: Origin,
        batch: Batch | None,
        lines: Sequence[int | None],
        rescue: Rescue | None,
        is_new: bool = True,
    ) -> None:
        self.table, self.origin, self.batch, self.lines = table, origin, batch, lines
        self.rescue, self.is_new, self.outcomes = rescue, is_new, Outcomes()


def _counts(table: EventTable, outcomes: Outcomes) -> Counter[tuple[str, str]]:
    """By type and outcome."""
    counts = Counter({(name, "applied"): count for name, count in table.types().items()})
    for row, outcome in outcomes.unapplied.items():
        counts[table.patterns[row].type, "applied"] -= 1
        counts[table.patterns[row].type, outcome.status] += outcome.status != "unknown"
    return +counts


def _trim_commands(state: State) -> None:
    old, state.commands = state.commands[: MOST_COMMANDS // 3], state.commands[MOST_COMMANDS // 3 :]
    closes = [day_of(command) for command in old if command.type == "close_day" and command.stands]
    state.firm_close = max([state.firm_close, *closes])
