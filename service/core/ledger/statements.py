"""A statement is one figure of one event, as a row of numbers. A stored format."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import orjson
import zstandard
from numpy.typing import NDArray

from service.core.ledger.day_figures import SECOND_BITS, DayFigures
from service.core.ledger.ledger import THOUSANDTHS
from service.core.ledger.packing import Column, compressed, pack, unpack

# Three groups: what differs from line to line, what follows from the codes, and what a run of lines shares.
STATEMENT = np.dtype(
    [
        ("position", "<i8"),  # among the depot's events; decides which is newer. 0 once settled
        ("line", "<i8"),  # in its file; -1 for none
        ("written", "<f8"),  # the quantity in the sender's unit
        ("quantity", "<i8"),  # thousandths of our unit
        ("second", "<i8"),
        ("flags", "<i8"),
        ("shelf", "<i8"),  # HELD while the network does not know the codes
        ("retailer_code", "<i8"),  # numbers in Spellings
        ("product_code", "<i8"),
        ("spelling", "<i8"),  # tells apart the lines of one report that mean one shelf
        ("batch", "<i8"),  # its number; 0 for none
        ("issued", "<i8"),  # Unix milliseconds. Here and in the next two, 0 means that the sender left it out
        ("part", "<i8"),  # fingerprints
        ("report", "<i8"),
        ("revision", "<i8"),  # of the plan that a delivery answers
        ("released", "<i8"),  # position of the event that ended its being held
        ("withdrawn", "<i8"),  # position of the event that took it back
    ]
)
pack_own = struct.Struct("<qqdqqq").pack
pack_codes = struct.Struct("<4q").pack
pack_shared = struct.Struct("<7q").pack
Rows = NDArray[np.void]
Mask = NDArray[np.bool_]

HELD = -1
CORRECTS = 1
REPEAT = 2  # its id was taken. It is kept in case the first is withdrawn
FROM_SHEET = 4  # its id was made from its content, so the sender has not said that a repeat is one
UNTRACED = 8  # stored by the first release, which kept no provenance
UNSCALED = 16  # not a quantity, so the unit does not matter
PER_UNIT = 32  # a price
HAS_ORIGINAL = 64  # a settled correction whose original was seen
OUTLIVED = 128  # still held when its page was settled, so that it must not beat the settled figure

ABSENT = -1  # thousandths, in place of a figure that was left out
SETTLED_FIELDS = ("shelf", "second", "quantity", "issued", "part", "report", "spelling")


def in_thousandths(written: float, units: float, flags: int) -> int:
    """`units` is how many of ours make one of the sender's."""
    scaled = written if flags & UNSCALED else written / units if flags & PER_UNIT else written * units
    return round(scaled * THOUSANDTHS)


def flagged(rows: Rows, flags: int) -> Mask:
    return np.asarray(rows["flags"] & flags != 0)


def slots_of(rows: Rows) -> Column:
    """One number for each shelf and second of day."""
    return np.asarray(rows["shelf"] << SECOND_BITS | rows["second"])


def figures_of(rows: Rows) -> DayFigures:
    return DayFigures.summing(np.column_stack([rows["shelf"], rows["second"], rows["quantity"]]))


class Chunk(NamedTuple):
    """Statements and their events' ids, compressed."""

    length: int
    packed_rows: bytes
    packed_ids: bytes

    @classmethod
    def of(cls, rows: Rows, ids: Sequence[str]) -> "Chunk":
        # Most bytes of a field equal those of the row before, or rise by one; side by side they shrink to nothing.
        numbers = rows.view("<i8").reshape(len(rows), -1).T.copy()
        numbers[:2, 1:] = np.diff(numbers[:2])
        planes = numbers.view(np.uint8).reshape(len(numbers), len(rows), 8).transpose(0, 2, 1).tobytes()
        return cls(len(rows), compressed(planes), compressed(orjson.dumps(ids)))

    def rows(self) -> Rows:
        planes = np.frombuffer(zstandard.decompress(self.packed_rows), np.uint8).reshape(-1, 8, self.length)
        numbers = planes.transpose(0, 2, 1).copy().view("<i8")[:, :, 0]
        numbers[:2] = numbers[:2].cumsum(axis=1)
        return numbers.T.copy().view(STATEMENT)[:, 0]

    def ids(self) -> list[str]:
        ids: list[str] = orjson.loads(zstandard.decompress(self.packed_ids))
        return ids

    def may_have(self, event_id: str) -> bool:
        return orjson.dumps(event_id) in zstandard.decompress(self.packed_ids)


class Settled(NamedTuple):
    """Figures whose statements are gone, with as much of those as a later statement needs to replace or join them."""

    figures: DayFigures = DayFigures()
    length: int = 0
    columns: tuple[bytes, ...] = ()  # SETTLED_FIELDS and a standing, kept only if some say more than a figure does

    @classmethod
    def of(cls, figures: DayFigures, kept: Rows) -> "Settled":
        standing = flagged(kept, CORRECTS).astype(np.int64) + flagged(kept, HAS_ORIGINAL)
        columns = [*(kept[name] for name in SETTLED_FIELDS), standing]
        if not any(column.any() for column in columns[3:]):
            return cls(figures)
        return cls(figures, len(kept), tuple(map(pack, columns)))

    def rows(self) -> Rows:
        rows = np.zeros(self.length or self.figures.length, STATEMENT)
        columns = [unpack(column, self.length) for column in self.columns] or list(self.figures.figures().T)
        for name, column in zip(SETTLED_FIELDS, columns, strict=False):
            rows[name] = column
        if self.columns:
            rows["flags"] = np.array([0, CORRECTS, CORRECTS | HAS_ORIGINAL])[columns[-1]]
        rows["flags"] |= UNTRACED
        return rows
