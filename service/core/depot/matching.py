"""Keeps statements on the right shelves as the network changes, and as changes to it are withdrawn."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from schemas.events import Event
from schemas.fields import MAX_QUANTITY
from schemas.network import Network
from service.core.depot.commands import Command
from service.core.depot.network_changes import Draft, pack_network, unpack_network
from service.core.depot.network_documents import renames
from service.core.depot.state import State
from service.core.ledger.ledger import THOUSANDTHS, Key
from service.core.ledger.outcome import Rejected
from service.core.ledger.page import is_held
from service.core.ledger.spellings import Resolver
from service.core.ledger.statements import HELD, PER_UNIT, UNSCALED, UNTRACED, Mask, Rows, flagged

# Past any of these, the older half of the edits can no longer be withdrawn.
MOST_EDITS, MOST_EDIT_BATCHES, MOST_EDIT_BYTES = 30_000, 200, 32 * 1024**2

Edit = Callable[[Draft, Event], None]
Numbers = tuple[dict[str, int], dict[str, int]]  # of retailers and of products


class _Version(NamedTuple):
    position: int  # of the edit that made it
    resolver: Resolver


def use_network(state: State, draft: Draft, untraced: bool = False) -> Counter[int]:
    """Put the draft in force. Returns how many held lines that applies, by kind."""
    store, old, new = state.statements, state.network, draft.network
    numbers = store.retailer_numbers, store.product_numbers
    store.retailer_numbers, store.product_numbers = _renumbered(numbers, None if untraced else old, new)
    state.network, state.history.file, state.has_new_shelves = new, draft.file, True
    if untraced:
        state.history.base, state.history.file = pack_network(new), b""
    return release_held(state, untraced)


def release_held(state: State, untraced: bool = False) -> Counter[int]:
    store, resolver, released = state.statements, state.resolver(), Counter[int]()
    for key, page in list(store.pages.items()):
        if any(resolver.shelf(*codes)[0] != HELD for codes in page.held):
            rows = page.rows()
            waiting, chosen = is_held(rows), rows["shelf"] == HELD
            _resolve(rows, chosen, [_Version(state.position, resolver)])
            if untraced:
                # The first release took a line that it set free for the newest.
                rows["position"][chosen & (rows["shelf"] != HELD) & flagged(rows, UNTRACED)] = state.position
            released[key[0]] += len(np.unique(np.array(page.ids())[waiting & ~is_held(rows)]))
            store.rewrite(key, rows, page.ids())
    return released


def redo_edits(state: State, since: int, edit: Edit) -> list[str]:
    """Make the network again from the edits that stand, and read the statements from position `since` on by it."""
    history, store, warnings = state.history, state.statements, list[str]()
    draft = Draft(unpack_network(history.base), history.base_file)
    networks = [(-1, draft.network)]
    standing = [command for command in history.edits if command.stands]
    # No statement lies between edits that follow one another directly.
    for _, run in groupby(enumerate(standing), key=lambda pair: pair[1].position - pair[0]):
        for _, command in run:
            if reason := _try(edit, draft, command):
                warnings.append(f"the later {command.type} event {command.id!r} does not apply without it: {reason}")
        networks.append((command.position, draft.network))
    numbers = _renumbered((store.retailer_numbers, store.product_numbers), state.network, draft.network, undoing=True)
    for _, network in networks:
        numbers = _renumbered(numbers, None, network)
    store.retailer_numbers, store.product_numbers = numbers
    state.network, history.file, state.has_new_shelves = draft.network, draft.file, True
    versions, later = [], draft.network
    for position, network in reversed(networks):
        numbers, later = _renumbered(numbers, later, network, undoing=True), network
        versions.append(_Version(position, Resolver(network, store.spellings, *numbers)))
    for key in list(store.pages):
        _read_again(state, key, since, versions[::-1])
    return warnings


def _read_again(state: State, key: Key, since: int, versions: list[_Version]) -> None:
    page = state.statements.pages[key]
    if page.length:
        rows = page.rows()
        before = rows.copy()
        _resolve(rows, (np.maximum(rows["position"], rows["released"]) >= since) | (rows["shelf"] == HELD), versions)
        if (rows != before).any():
            state.statements.rewrite(key, rows, page.ids())


def trim_edits(state: State, edit: Edit) -> None:
    """Fold the oldest batches of edits into the base, once there are too many. The newest always stays."""
    history = state.history
    if not _are_too_many(history.edits, 1):
        return
    runs = [list(run) for _, run in groupby(history.edits, key=lambda command: command.batch or -command.position)]
    draft = Draft(unpack_network(history.base), history.base_file)
    while len(runs) > 1 and _are_too_many(history.edits, 2):
        for command in (oldest := runs.pop(0)):
            if command.stands:
                _try(edit, draft, command)
        del history.edits[: len(oldest)]
    history.base, history.base_file = pack_network(draft.network), draft.file


def _are_too_many(edits: list[Command], times: int) -> bool:
    return (
        times * len(edits) > MOST_EDITS
        or times * len({command.batch or -command.position for command in edits}) > MOST_EDIT_BATCHES
        or times * sum(len(command.packed) for command in edits) > MOST_EDIT_BYTES
    )


def _try(edit: Edit, draft: Draft, command: Command) -> str | None:
    try:
        edit(draft, command.event())
    except Rejected as rejected:
        return str(rejected)
    return None


def _resolve(rows: Rows, chosen: Mask, versions: Sequence[_Version]) -> None:
    """Read each chosen row by the version in force when it came, or else by the first later one that knows it."""
    part = rows[chosen]
    first = np.maximum(np.searchsorted([version.position for version in versions], part["position"], "right") - 1, 0)
    cases, case_of = np.unique(first << 48 | part["retailer_code"] << 24 | part["product_code"], return_inverse=True)
    meanings = [_meaning(versions[case >> 48 :], case >> 24 & 0xFFFFFF, case & 0xFFFFFF) for case in cases.tolist()]
    shelves, units, since = (np.array([meaning[field] for meaning in meanings])[case_of] for field in range(3))
    written = part["written"]
    amounts = np.where(flagged(part, PER_UNIT), written / units, written * units)
    amounts = np.where(flagged(part, UNSCALED), written, amounts)
    known = (shelves != HELD) & (np.abs(amounts) <= MAX_QUANTITY)
    rows["shelf"][chosen] = np.where(known, shelves, HELD)
    rows["quantity"][chosen] = np.rint(np.where(known, amounts, written) * THOUSANDTHS)
    rows["released"][chosen] = np.where(known & (since > part["position"]), since, 0)


def _meaning(versions: Sequence[_Version], retailer_code: int, product_code: int) -> tuple[int, float, int]:
    for position, resolver in versions:
        shelf, units = resolver.shelf(retailer_code, product_code)
        if shelf != HELD:
            return shelf, units, position
    return HELD, 1.0, 0


def _renumbered(numbers: Numbers, old: Network | None, new: Network | None, undoing: bool = False) -> Numbers:
    """With numbers for the new network's ids. One that was renamed trades numbers with its old id."""
    if new is None:
        return numbers
    tables = []
    for known, part in zip(numbers, ("retailers", "products"), strict=True):
        before, after = ({item.id: item.aliases for item in getattr(one, part, ())} for one in (old, new))
        table = dict(known)
        for name in after:
            table.setdefault(name, len(table) + 1)
        pairs = renames(before, after)
        if undoing:
            pairs |= {name: earlier for earlier, name in renames(after, before).items()}
        for gone, name in pairs.items():
            table[gone], table[name] = table[name], table[gone]
        tables.append(table)
    return tables[0], tables[1]
