"""Which quantity codes a file held, and what became of them."""

from __future__ import annotations

from collections import Counter

from schemas.readers.edi.documents import Document
from schemas.readers.edi.vocabulary import DELIVERY, ORDER, SALES, STOCK, Role
from schemas.readers.reading import Reading
from schemas.text import quoted
from schemas.understanding import ColumnUse, TableUse

_MOST_LISTED = 40
_ROLES = {STOCK: "stock", SALES: "sold", DELIVERY: "delivered", ORDER: "ordered"}
_DEDUCTIONS = {STOCK: "unsellable", SALES: "returns", DELIVERY: "refused"}


class CodesRead:
    def __init__(self) -> None:
        self._by_kind: dict[str, tuple[dict[str, Role], dict[str, None]]] = {}  # used and unused
        self._unused: Counter[str] = Counter()
        self._unknown: Counter[str] = Counter()

    def add(self, document: Document) -> None:
        vocabulary = document.reader.vocabulary
        used, unused = self._by_kind.setdefault(document.message.kind, ({}, {}))
        used.update((code, vocabulary.roles[code]) for code in document.used)
        for code, count in document.unused:
            bare = code.split(" ")[0]
            (self._unused if bare in vocabulary.unused or bare in vocabulary.roles else self._unknown)[code] += count
            unused[code] = None

    def tell(self, reading: Reading) -> None:
        for kind, (used, unused) in self._by_kind.items():
            columns = tuple(ColumnUse(header=code, role=_name_of(role)) for code, role in used.items())
            reading.tables.append(TableUse(name=kind, columns=columns, unused=tuple(unused)[:_MOST_LISTED]))
        reading.unused_codes = dict(self._unused + self._unknown)
        for counts, what in (
            (self._unknown, "unknown quantity codes"),
            (self._unused, "quantities that are not stock, sales or receipts"),
        ):
            if counts:
                listed = ", ".join(f"{quoted(code)} x {count}" for code, count in counts.most_common(_MOST_LISTED))
                reading.warnings.append(f"skipped {counts.total()} {what}: {listed}")


def _name_of(role: Role) -> str:
    return (_DEDUCTIONS if role.deduction else _ROLES)[role.event_type]
