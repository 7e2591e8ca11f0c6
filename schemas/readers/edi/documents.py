"""A message once it is read: little more than its figures, as a file may hold a great many."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

from schemas.edi.envelope import Message
from schemas.readers.edi.dating import RefusedError
from schemas.readers.edi.figures import Figures, Table, add_up
from schemas.readers.edi.report import Purpose, Report
from schemas.readers.edi.vocabulary import STOCK
from schemas.readers.reading import Rejection


@dataclass(slots=True, eq=False)
class Document:
    message: Message
    reader: type[Report]
    figures: Figures
    digest: str
    number: str
    part: str | None
    purpose: Purpose
    lists_all: bool
    issued_at: datetime | None
    shipment: str | None
    used: tuple[str, ...]
    unused: tuple[tuple[str, int], ...]
    rejected: tuple[Rejection, ...]
    warnings: tuple[str, ...]


def document_of(message: Message, report: Report) -> Document:
    """Raises RefusedError for a cancellation that takes nothing back."""
    if report.purpose is Purpose.CANCELLATION:
        report.figures.edit(_cancelled)
        if not report.figures:
            raise RefusedError("it is a cancellation that lists no sales, receipts or orders; send it with its lines")
    return Document(
        message,
        type(report),
        report.figures,
        report.figures.digest(message.kind),
        report.number,
        report.part,
        report.purpose,
        report.lists_all,
        report.dating.issued_at(),
        next(iter(report.shipments)) if len(report.shipments) == 1 else None,
        _shared(tuple(sorted(report.used))),
        _shared(tuple(report.unused.items())),
        tuple(report.rejected),
        _shared(tuple(sorted(report.warnings))),
    )


@lru_cache(maxsize=256)
def _shared(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """One copy of what most messages of a file have alike."""
    return values


def _cancelled(table: Table) -> Table:
    """A cancelled sale, receipt or order becomes zero. A cancelled count must not: that would invent a stock-out."""
    for figure in table.values():
        figure.quantity = 0.0
    return {key: figure for key, figure in table.items() if key[0] != STOCK}


def add_up_repeats(documents: Sequence[Document]) -> None:
    """Nobody corrects a report within its own interchange, so unmarked repeats of a sales figure add up."""
    alike: dict[tuple[object, ...], dict[Figures, Document]] = {}
    for document in documents:
        if document.purpose is Purpose.ORIGINAL:
            alike.setdefault((document.reader, document.part), {})[document.figures] = document
    for owners in alike.values():
        for figures in add_up(list(owners), lambda key: key[0] != STOCK) if len(owners) > 1 else ():
            owners[figures].digest = figures.digest(owners[figures].digest)
