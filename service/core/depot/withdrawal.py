"""Takes back an event or a batch, so that the depot stands as if it had never been sent. Published plans stay."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from schemas.events import DropHeld, Withdraw
from service.core.depot.closing import reopen, require_reopenable, restore_overrides
from service.core.depot.commands import Arrival, Command
from service.core.depot.matching import Edit, redo_edits, release_held
from service.core.depot.state import State
from service.core.ledger.batches import Batch
from service.core.ledger.ledger import Key
from service.core.ledger.outcome import APPLIED, DUPLICATE, Outcome, Rejected
from service.core.ledger.seen import fingerprint, fingerprints
from service.core.ledger.statements import HELD, REPEAT, UNTRACED, Mask, Rows, flagged

FINAL_TYPES = ("withdraw", "drop_held", "skip_revisions")
MOST_NAMED = 3


class _Found(NamedTuple):
    """Statements on one page."""

    key: Key
    rows: Rows
    ids: list[str]
    chosen: Mask


def withdraw(state: State, event: Withdraw, arrival: Arrival, edit: Edit) -> Outcome:
    target, batch = event.target, state.batches.by_id.get(event.target)
    if batch is not None and batch is arrival.batch:
        raise Rejected("target: a batch cannot withdraw itself")
    found = list(_statements_of(state, batch) if batch else _statements_named(state, target))
    known = (*state.history.edits, *state.commands)
    commands = [one for one in known if (one.batch == batch.number if batch else one.id == target)]
    final = [one for one in commands if one.type in FINAL_TYPES and one.stands]
    commands = [one for one in commands if one.type not in FINAL_TYPES and not one.withdrawn]
    require_reopenable(state, commands)
    early = state.early.take(lambda one: target in (one.id, one.origin.batch) and not one.origin.untraced)
    if not (early or commands or any(part.chosen.any() for part in found)):
        return _nothing_to_do(state, event, arrival, batch, final, was_here=any(len(part.rows) for part in found))
    taken, warnings = _take_statements(state, found), _losses(state, batch, found, final)
    _take_commands(state, commands)
    if batch is not None:
        batch.withdrawn, batch.withdrawn_through = state.position, batch.last_line
    else:
        _note_in_batches(state, target, found, commands)
    warnings += taken + _consequences(state, commands, edit)
    release_held(state)
    names = {part.ids[row] for part in found for row in np.flatnonzero(part.chosen).tolist()}
    count = len(names | {one.id for one in commands} | {one.id for one in early})
    return APPLIED._replace(warnings=tuple(warnings), withdrawn=count)


def drop_held(state: State, event: DropHeld, arrival: Arrival) -> Outcome:
    resolver, wanted, found = state.resolver(), (event.kind, event.code, event.partner), []
    for key, page in state.statements.pages.items():
        if dropped := {codes for codes in page.held if resolver.cause(*codes)[:3] == wanted}:
            rows = page.rows()
            codes = zip(rows["retailer_code"].tolist(), rows["product_code"].tolist(), strict=True)
            chosen = np.array([pair in dropped for pair in codes]) & (rows["shelf"] == HELD) & (rows["withdrawn"] == 0)
            found.append(_Found(key, rows, page.ids(), chosen))
    _take_statements(state, found, keep_ids=arrival.origin.untraced)
    return APPLIED


def _statements_of(state: State, batch: Batch) -> Iterable[_Found]:
    for key in sorted(batch.pages & state.statements.pages.keys()):
        page = state.statements.pages[key]
        rows = page.rows()
        if (own := rows["batch"] == batch.number).any():
            yield _Found(key, rows, page.ids(), own & (rows["withdrawn"] == 0))


def _statements_named(state: State, event_id: str) -> Iterable[_Found]:
    for key, page in state.statements.pages.items():
        if page.may_have(event_id):
            rows, ids = page.rows(), page.ids()
            if (named := np.array([name == event_id for name in ids]) & ~flagged(rows, UNTRACED)).any():
                yield _Found(key, rows, ids, named & (rows["withdrawn"] == 0))


def _nothing_to_do(
    state: State, event: Withdraw, arrival: Arrival, batch: Batch | None, final: list[Command], was_here: bool
) -> Outcome:
    target, marks = event.target, [fingerprint(event.target)]
    if final:
        raise Rejected(f"target: a {final[0].type} event cannot be withdrawn; send what it took away again")
    is_taken = state.seen_reports.found(marks) or state.seen_commands.found(marks) or target in state.early.ids
    was_here |= any(one.id == target for one in (*state.history.edits, *state.commands))
    if batch is not None and not (batch.withdrawn or was_here or _took_effect(batch)):
        return APPLIED._replace(warnings=(f"nothing of batch {target!r} had been applied",))
    if (batch.withdrawn or was_here) if batch else (was_here and not is_taken):
        return DUPLICATE._replace(warnings=(f"{target!r} is withdrawn already",))
    if batch is not None or is_taken:
        raise Rejected(
            f"target: {target!r} cannot be withdrawn, as its source is no longer kept or it was stored by the first "
            "release; send the right figures or network in its place"
        )
    if arrival.origin.broadcast:
        return Outcome("unknown")
    raise Rejected(unknown_target(target))


def unknown_target(target: str) -> str:
    return f"target: no event or batch is known as {target!r}"


def _took_effect(batch: Batch) -> bool:
    return any(status in ("applied", "held") for _, status in batch.counts)


def _losses(state: State, batch: Batch | None, found: list[_Found], final: list[Command]) -> list[str]:
    """What of a batch stays."""
    warnings = [f"its {command.type} event {command.id!r} cannot be withdrawn" for command in final[:MOST_NAMED]]
    if batch is not None:
        kept = {part.key for part in found}
        pages = [state.statements.pages.get(key) for key in batch.pages - kept]
        if any(page is None or page.settled.figures.length for page in pages):
            warnings.append("its oldest figures stay, as their source is no longer kept; send the right ones")
    return warnings


def _take_statements(state: State, found: list[_Found], keep_ids: bool = False) -> list[str]:
    store, freed = state.statements, set[str]()
    for key, rows, ids, chosen in found:
        if chosen.any():
            rows["withdrawn"][chosen] = state.position
            freed.update(ids[row] for row in np.flatnonzero(chosen & ~flagged(rows, REPEAT)).tolist())
            store.rewrite(key, rows, ids)
    heirs = _promote_repeats(state, freed) if freed else {}
    if not keep_ids:
        state.seen_reports.discard(fingerprints(list(freed - heirs.keys())))
    batches = [state.batches.by_number.get(number) for number in sorted(set(heirs.values()))[:MOST_NAMED]]
    names = ", ".join(repr(batch.id) for batch in batches if batch)
    return [f"{len(heirs):,} of its events still count, as they were sent again in batch {names}"] if names else []


def _promote_repeats(state: State, freed: set[str]) -> dict[str, int]:
    """Let the first repeat of each freed id count in its place. Returns the batches of those, by id."""
    store, repeats = state.statements, []
    firsts: dict[str, tuple[int, int, int]] = {}
    for key, page in store.pages.items():
        if page.repeats and not freed.isdisjoint(ids := page.ids()):
            rows = page.rows()
            live = np.flatnonzero(flagged(rows, REPEAT) & (rows["withdrawn"] == 0))
            arrivals = zip(live.tolist(), rows[["position", "line", "batch"]][live].tolist(), strict=True)
            repeats.append((key, rows, ids, own := [(row, arrival) for row, arrival in arrivals if ids[row] in freed]))
            for row, arrival in own:
                firsts[ids[row]] = min(firsts.get(ids[row], arrival), arrival)
    for key, rows, ids, own in repeats:
        rows["flags"][[row for row, arrival in own if arrival == firsts[ids[row]]]] &= ~REPEAT
        store.rewrite(key, rows, ids)
    return {name: arrival[2] for name, arrival in firsts.items()}


def _take_commands(state: State, commands: list[Command]) -> None:
    freed = {command.id for command in commands if not command.repeat}
    for command in commands:
        command.withdrawn = state.position
    for command in sorted((*state.history.edits, *state.commands), key=lambda command: command.position):
        if command.id in freed and not command.withdrawn:
            command.repeat = False
            freed.remove(command.id)
    state.seen_commands.discard(fingerprints(list(freed)))


def _note_in_batches(state: State, event_id: str, found: list[_Found], commands: list[Command]) -> None:
    places = [pair for part in found for pair in part.rows[["batch", "line"]][part.chosen].tolist()]
    for number, line in (*places, *((command.batch, command.line) for command in commands)):
        if batch := state.batches.by_number.get(number):
            batch.withdrawn_ids[event_id] = line


def _consequences(state: State, commands: list[Command], edit: Edit) -> list[str]:
    def those(matches: Callable[[Command], bool]) -> list[Command]:
        return [command for command in commands if matches(command) and not command.repeat]

    warnings, edits = [], set(map(id, state.history.edits))
    if undone := those(lambda command: id(command) in edits):
        warnings += redo_edits(state, undone[0].position, edit)[:MOST_NAMED]
        if state.network is None:
            warnings.append("the depot is left without a network, and is out of service until one comes")
    if closes := those(lambda command: command.type == "close_day"):
        warnings += reopen(state, closes)
    if those(lambda command: command.type == "replan"):
        restore_overrides(state)
        warnings.append(
            "the replan's overrides are lifted, but its revision stays published; send a replan for a new one"
        )
    return warnings
