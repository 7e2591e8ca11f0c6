"""Read a file's interchanges, and decide for each message whether it is applied, held back or refused."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from schemas.edi.envelope import Fault, Interchange, Message
from schemas.edi.scanner import Scanner, Segment
from schemas.edi.walk import Mismatch, Walk
from schemas.partners import Partner
from schemas.read_options import ReadOptions
from schemas.readers.edi import edifact, x12
from schemas.readers.edi.periods import ISSUED, BadValueError, parse_period
from schemas.readers.edi.report import Purpose, RefusedError, Report
from schemas.readers.reading import Reading, Rejection, fingerprint
from schemas.readers.tally import DELIVERY, SALES, STOCK, Key
from schemas.text import decode, quoted

_REPORTS: dict[tuple[str, str], type[Report]] = {
    ("x12", "852"): x12.ProductActivity,
    ("x12", "846"): x12.InventoryAdvice,
    ("x12", "861"): x12.ReceivingAdvice,
    ("edifact", "INVRPT"): edifact.InventoryReport,
    ("edifact", "SLSRPT"): edifact.SalesReport,
    ("edifact", "RECADV"): edifact.ReceivingAdvice,
}
_ACKNOWLEDGEMENTS = ("997", "999", "CONTRL")
_ANY_PARTNER = Partner(id="any")
_MOST_CODES_LISTED = 40


def read_edi(data: bytes, options: ReadOptions, reading: Reading) -> None:
    scanner = Scanner(data)
    unused: Counter[str] = Counter()
    unknown: Counter[str] = Counter()
    emitted: set[str] = set()
    while opening := scanner.next_interchange():
        interchange = Interchange(*opening, line=scanner.line)
        reading.format = interchange.standard
        reading.interchanges.append(interchange)
        for report in _InterchangeReader(scanner, interchange, options, reading).read(emitted):
            for code, count in report.unused.items():
                known = code.split(" ")[0] in report.vocabulary.unused or code.split(" ")[0] in report.vocabulary.roles
                (unused if known else unknown)[code] += count
    for line in scanner.other_text:
        reading.warn(f"line {line}: text outside the interchanges is skipped")  # not quoted: it may hold a password
    reading.unused_codes = dict(unused + unknown)
    for counts, what in (
        (unknown, "unknown quantity codes"),
        (unused, "quantities that are not stock, sales or receipts"),
    ):
        if counts:
            listed = ", ".join(f"{quoted(code)} x {count}" for code, count in counts.most_common(_MOST_CODES_LISTED))
            reading.warnings.append(f"skipped {counts.total()} {what}: {listed}")


@dataclass(slots=True)
class _Read:
    message: Message
    report: Report


class _InterchangeReader:
    def __init__(self, scanner: Scanner, interchange: Interchange, options: ReadOptions, reading: Reading) -> None:
        self._scanner, self._interchange, self._options, self._reading = scanner, interchange, options, reading
        self._read: list[_Read] = []
        self._mismatches: list[Mismatch] = []

    @property
    def _partner(self) -> Partner:
        return self._options.partners.get(self._interchange.sender, _ANY_PARTNER)

    def read(self, emitted: set[str]) -> list[Report]:
        """Add the interchange's events to the reading, and return the reports that gave them.

        `emitted` names the reports that the file has given so far.
        """
        interchange = self._interchange
        walk = Walk(self._scanner, interchange, self._read_message)
        try:
            walk.run(self._encoding)
        finally:
            digests = [read.report.tally.digest(read.message.kind) for read in self._read]
            interchange.digest = fingerprint(interchange.sender, interchange.control, *digests)
        is_test = interchange.test and not (self._options.accept_tests or self._partner.accept_tests)
        self._judge_counts([*walk.mismatches, *self._mismatches], lenient=is_test)
        if is_test:
            self._warn(interchange.line, f"interchange {quoted(interchange.control)} is a test and does not count")
            return []
        reports = []
        for read, digest in self._merged(list(zip(self._read, digests, strict=True))):
            name = self._report_name(read.report, digest)
            if name in emitted and not read.report.rejected:
                self._warn(read.message.line, f"{_name(read.message)} repeats an earlier one and counts once")
                continue
            emitted.add(name)
            self._emit(read, name)
            reports.append(read.report)
        return reports

    def _encoding(self, _sender: str) -> str | None:
        encoding = self._options.encoding or self._partner.encoding
        decode(b"test", encoding)  # refuses a name that is no text encoding
        return encoding

    def _read_message(self, interchange: Interchange, message: Message, segments: Iterator[Segment]) -> None:
        reader = _REPORTS.get((interchange.standard, message.kind))
        if reader is None:
            return self._pass_over(message)
        report, opening = reader(self._scanner, self._partner, interchange.sender), self._scanner.offset
        try:
            report.read(segments)
            if report.purpose is Purpose.CANCELLATION:
                _cancel(report)
        except (RefusedError, BadValueError) as error:
            message.faults.append(Fault.CONTENT)
            reason = f"{_name(message)} is refused: {error}"
            return self._reading.reject(Rejection(message.line, reason, self._scanner.excerpt(opening)))
        message.accepted = True
        if report.rejected:
            message.faults.append(Fault.CONTENT)
        if report.declared_items and report.declared_items.lstrip("0") != str(report.items).lstrip("0"):
            message.faults.append(Fault.COUNT)
            reason = f"wrong control count: it declares {report.declared_items[:20]} items, but has {report.items}"
            self._mismatches.append(Mismatch(message.line, reason, [message]))
        return self._read.append(_Read(message, report))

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

    def _merged(self, reads: list[tuple[_Read, str]]) -> list[tuple[_Read, str]]:
        """Nobody corrects a report within its own interchange, so unmarked repeats of a sales figure add up."""
        applied: dict[tuple[object, ...], tuple[_Read, str]] = {}
        for read, digest in reads:
            if read.message.accepted:
                applied.setdefault((digest, read.report.part, read.report.purpose), (read, digest))
        if len(applied) < 2 or self._partner.second_report != "auto":
            return list(applied.values())
        owners: dict[tuple[object, ...], dict[Key, Report]] = {}
        changed = set()
        for report in (read.report for read, _ in applied.values() if read.report.purpose is Purpose.ORIGINAL):
            figures, earlier = report.tally.figures, owners.setdefault((type(report), report.part), {})
            for key in figures.keys() & earlier.keys():
                if key[0] != STOCK:
                    earlier[key].tally.add(key, figures.pop(key))
                    changed |= {earlier[key], report}
            earlier.update(dict.fromkeys(figures, report))
        return [
            (read, read.report.tally.digest(digest) if read.report in changed else digest)
            for read, digest in applied.values()
        ]

    def _report_name(self, report: Report, digest: str) -> str:
        """A document number identifies a report in any envelope. Without one, the control number has to."""
        sender, control = self._interchange.sender, self._interchange.control
        revises = report.purpose in (Purpose.CORRECTION, Purpose.CANCELLATION)
        return fingerprint(sender, report.number or f"in {control}", report.part, revises, digest)

    def _emit(self, read: _Read, name: str) -> None:
        report, interchange = read.report, self._interchange
        for rejection in report.rejected:
            self._reading.reject(rejection)
        for warning in sorted(report.warnings):
            self._warn(read.message.line, f"{_name(read.message)}: {warning}")
        sender: dict[str, Any] = {"partner": interchange.sender or None, "issued_at": self._issued_at(report)}
        flow = sender | self._part(report, name)
        shared = {STOCK: sender, SALES: flow, DELIVERY: flow if report.is_receipt else sender}
        report.tally.emit(name, shared, self._reading)
        report.tally.figures = {}

    def _part(self, report: Report, name: str) -> dict[str, Any]:
        policy = self._partner.second_report
        if policy == "replaces":
            return {}
        if report.purpose is Purpose.ADDITION or (report.purpose is Purpose.ORIGINAL and policy == "adds"):
            return {"part": report.part if report.number and report.purpose is Purpose.ORIGINAL else name}
        if not report.part:
            return {}
        return {"part": report.part} if report.purpose is Purpose.ORIGINAL else {"part": report.part, "corrects": True}

    def _issued_at(self, report: Report) -> datetime | None:
        with suppress(KeyError, BadValueError):
            stated = parse_period(*report.dates[ISSUED])[1]
            if isinstance(stated, datetime):
                return stated
        prepared = self._interchange.prepared_at
        return prepared if prepared and 1970 <= prepared.year < 2199 else None

    def _warn(self, line: int, warning: str) -> None:
        self._reading.warn(f"line {line}: {warning}")


def _cancel(report: Report) -> None:
    """A cancelled sale or receipt becomes zero. A cancelled count must not: that would invent a stock-out."""
    report.tally.figures = {key: figure for key, figure in report.tally.figures.items() if key[0] != STOCK}
    if not report.tally.figures:
        raise RefusedError("it is a cancellation that lists no sales or receipts to take back; send a replacement")
    for figure in report.tally.figures.values():
        figure.quantity = 0.0


def _name(message: Message) -> str:
    return f"{quoted(message.kind)[1:-1]} {quoted(message.control)}"
