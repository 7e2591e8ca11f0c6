"""Read a file's interchanges, and decide for each message whether it is applied, held back or refused."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from datetime import datetime
from typing import Any, cast

from schemas.edi.envelope import Fault, Interchange, Message
from schemas.edi.scanner import Scanner, Segment
from schemas.edi.walk import Mismatch, Walk
from schemas.events import Event
from schemas.packed_events import PackedEvents
from schemas.partners import Partner
from schemas.read_options import ReadOptions
from schemas.readers.edi.codes_read import CodesRead
from schemas.readers.edi.dating import RefusedError
from schemas.readers.edi.documents import Document, add_up_repeats, document_of
from schemas.readers.edi.edifact import inventory_report, orders, sales_report
from schemas.readers.edi.edifact import receiving_advice as recadv
from schemas.readers.edi.emit import emit
from schemas.readers.edi.periods import BadValueError
from schemas.readers.edi.report import Purpose, Report
from schemas.readers.edi.vocabulary import DELIVERY, ORDER, SALES, STOCK
from schemas.readers.edi.x12 import inventory_advice, product_activity, purchase_order, receiving_advice, resale_report
from schemas.readers.reading import MAX_REJECTED_LINES, Reading, Rejection, fingerprint
from schemas.text import decode, quoted
from schemas.unreadable import UnreadableError

LARGE_FILE_BYTES = 2 << 20  # beyond it, figures and events are kept packed

_REPORTS: dict[tuple[str, str], type[Report]] = {
    ("x12", "852"): product_activity.ProductActivity,
    ("x12", "846"): inventory_advice.InventoryAdvice,
    ("x12", "867"): resale_report.ResaleReport,
    ("x12", "861"): receiving_advice.ReceivingAdvice,
    ("x12", "850"): purchase_order.PurchaseOrder,
    ("edifact", "INVRPT"): inventory_report.InventoryReport,
    ("edifact", "SLSRPT"): sales_report.SalesReport,
    ("edifact", "RECADV"): recadv.ReceivingAdvice,
    ("edifact", "ORDERS"): orders.Orders,
}
_ACKNOWLEDGEMENTS = ("997", "999", "CONTRL")
_ANY_PARTNER = Partner(id="any")


def read_edi(data: bytes, options: ReadOptions, reading: Reading) -> None:
    """Nothing of an interchange is added to the reading until its trailer has been checked."""
    scanner, codes, emitted = Scanner(data), CodesRead(), set[str]()
    is_large = len(data) > LARGE_FILE_BYTES
    if is_large and options.packed:
        reading.events = cast(list[Event], PackedEvents(reading.events))
        reading.lines = cast(list[int], array("I", reading.lines))
    while opening := scanner.next_interchange():
        interchange = Interchange(*opening, line=scanner.line)
        reading.format = interchange.standard
        reading.interchanges.append(interchange)
        for document in _InterchangeReader(scanner, interchange, options, reading, is_large).read(emitted):
            codes.add(document)
    for line in scanner.other_text:
        reading.warn(f"line {line}: text outside the interchanges is skipped")  # not quoted: it may hold a password
    codes.tell(reading)


class _InterchangeReader:
    def __init__(
        self, scanner: Scanner, interchange: Interchange, options: ReadOptions, reading: Reading, is_large: bool
    ) -> None:
        self._scanner, self._interchange, self._options, self._reading = scanner, interchange, options, reading
        self._is_large = is_large
        self._documents: list[Document] = []
        self._bad_lines = 0
        self._mismatches: list[Mismatch] = []

    @property
    def _partner(self) -> Partner:
        return self._options.partners.get(self._interchange.sender, _ANY_PARTNER)

    def read(self, emitted: set[str]) -> Iterator[Document]:
        """Add the interchange's events to the reading, and yield the documents that gave them.

        `emitted` names the documents that the file has given so far.
        """
        interchange = self._interchange
        walk = Walk(self._scanner, interchange, self._read_message)
        try:
            walk.run(self._encoding)
        finally:
            digests = [document.digest for document in self._documents]
            interchange.digest = fingerprint(interchange.sender, interchange.control, *digests)
        is_test = interchange.test and not (self._options.accept_tests or self._partner.accept_tests)
        self._judge_counts([*walk.mismatches, *self._mismatches], lenient=is_test)
        if is_test:
            self._warn(interchange.line, f"interchange {quoted(interchange.control)} is a test and does not count")
            return
        for document in self._applied():
            name = self._report_name(document)
            if name in emitted and not document.rejected:
                self._warn(document.message.line, f"{_name(document.message)} repeats an earlier one and counts once")
                continue
            emitted.add(name)
            self._emit(document, name)
            yield document

    def _encoding(self, _sender: str) -> str | None:
        encoding = self._options.encoding or self._partner.encoding
        decode(b"test", encoding)  # refuses a name that is no text encoding
        return encoding

    def _read_message(self, interchange: Interchange, message: Message, segments: Iterator[Segment]) -> None:
        reader = _REPORTS.get((interchange.standard, message.kind))
        if reader is None:
            return self._pass_over(message)
        report, opening = reader(self._scanner, self._partner, interchange), self._scanner.offset
        try:
            report.read(segments)
            document = document_of(message, report)
        except (RefusedError, BadValueError) as error:
            message.faults.append(Fault.CONTENT)
            reason = f"{_name(message)} is refused: {error}"
            return self._reading.reject(Rejection(message.line, reason, self._scanner.excerpt(opening)))
        message.accepted = True
        if report.rejected:
            message.faults.append(Fault.CONTENT)
            self._count_bad_lines(report.rejected)
        if report.declared_items and report.declared_items.lstrip("0") != str(report.items).lstrip("0"):
            message.faults.append(Fault.COUNT)
            reason = f"wrong control count: it declares {report.declared_items[:20]} items, but has {report.items}"
            self._mismatches.append(Mismatch(message.line, reason, [message]))
        if self._is_large:
            document.figures.pack()
        return self._documents.append(document)

    def _count_bad_lines(self, rejected: list[Rejection]) -> None:
        self._bad_lines += len(rejected)
        if self._bad_lines > MAX_REJECTED_LINES:
            cause = f"more than {MAX_REJECTED_LINES:,} bad lines, among them: {rejected[0].reason}"
            raise UnreadableError(rejected[0].line, cause)

    def _pass_over(self, message: Message) -> None:
        message.faults.append(Fault.UNSUPPORTED)
        if message.kind in _ACKNOWLEDGEMENTS:
            self._warn(message.line, f"{_name(message)} is an acknowledgement and holds no events")
        else:
            kinds = ", ".join(kind for standard, kind in _REPORTS if standard == self._interchange.standard)
            self._reading.reject(Rejection(message.line, f"{_name(message)} is refused: only {kinds} are read"))

    def _judge_counts(self, mismatches: list[Mismatch], lenient: bool) -> None:
        for mismatch in mismatches:
            doubted = [message for message in mismatch.messages if message.accepted]
            if lenient or not doubted or self._options.allow_wrong_counts or self._partner.allow_wrong_counts:
                self._warn(mismatch.line, mismatch.reason)
                continue
            for message in doubted:
                message.accepted = False
            names = _name(doubted[0]) + (f" and {len(doubted) - 1} more" if len(doubted) > 1 else "")
            remedy = f"to apply it, set allow_wrong_counts for partner {quoted(self._interchange.sender)}"
            self._reading.reject(Rejection(mismatch.line, f"{mismatch.reason}; held back {names}; {remedy}", held=True))

    def _applied(self) -> list[Document]:
        distinct: dict[tuple[object, ...], Document] = {}
        for document in self._documents:
            if document.message.accepted:
                distinct.setdefault((document.digest, document.part, document.purpose), document)
        documents = list(distinct.values())
        if self._partner.second_report == "auto":
            add_up_repeats(documents)
        return documents

    def _report_name(self, document: Document) -> str:
        """A document number identifies a report in any envelope. Without one, the control number has to."""
        sender, control = self._interchange.sender, self._interchange.control
        revises = document.purpose in (Purpose.CORRECTION, Purpose.CANCELLATION)
        return fingerprint(sender, document.number or f"in {control}", document.part, revises, document.digest)

    def _emit(self, document: Document, name: str) -> None:
        for rejection in document.rejected:
            self._reading.reject(rejection)
        for warning in document.warnings:
            self._warn(document.message.line, f"{_name(document.message)}: {warning}")
        partner: dict[str, Any] = {"partner": self._interchange.sender or None}
        report = partner | {"issued_at": document.issued_at or self._prepared_at()}
        flow = report | self._part(document, name)
        shared: dict[str, dict[str, Any]] = {
            STOCK: report,
            SALES: flow,
            DELIVERY: flow | {"shipment": document.shipment} if document.reader.is_receipt else report,
            ORDER: partner | {"reference": document.part or None, "report": name if document.lists_all else None},
        }
        emit(document.figures, name, shared, self._reading)

    def _part(self, document: Document, name: str) -> dict[str, Any]:
        policy, is_original = self._partner.second_report, document.purpose is Purpose.ORIGINAL
        if policy == "replaces":
            return {}
        if document.purpose is Purpose.ADDITION or (is_original and policy == "adds"):
            return {"part": document.part if document.number and is_original else name}
        if not document.part:
            return {}
        return {"part": document.part} if is_original else {"part": document.part, "corrects": True}

    def _prepared_at(self) -> datetime | None:
        prepared = self._interchange.prepared_at
        return prepared if prepared and 1970 <= prepared.year < 2199 else None

    def _warn(self, line: int, warning: str) -> None:
        self._reading.warn(f"line {line}: {warning}")


def _name(message: Message) -> str:
    return f"{quoted(message.kind)[1:-1]} {quoted(message.control)}"
