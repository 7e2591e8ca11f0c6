"""All statements of a depot, in pages. The ledger is worked out from them, and reading it changes none."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import ASSUMED, COUNT, ORDER, PRODUCT_BITS, REPORTED_KINDS, TILL, Key, Ledger
from service.core.ledger.page import Page, Verdict, is_held
from service.core.ledger.spellings import Spellings
from service.core.ledger.statements import HELD, OUTLIVED, REPEAT, Mask, Rows, Settled, flagged
from service.core.ledger.till_lines import blurred

MOST_STATEMENTS = 4_000_000  # beyond these the oldest days are settled
MOST_OPEN = 20_000


@dataclass
class StatementStore:
    retailer_numbers: dict[str, int] = field(default_factory=dict)  # replaced, never changed, as ledgers share them
    product_numbers: dict[str, int] = field(default_factory=dict)
    references: dict[int, tuple[str, ...]] = field(default_factory=dict)
    spellings: Spellings = field(default_factory=Spellings)
    pages: dict[Key, Page] = field(default_factory=dict)
    forgotten_through: int = 0  # the newest day whose reports were dropped
    figures: dict[Key, DayFigures] = field(default_factory=dict)  # a cache, of the pages that have not changed since
    _open: set[Key] = field(default_factory=set)
    _open_rows: int = 0

    def ledger(self) -> Ledger:
        if stale := self.pages.keys() - self.figures.keys():
            if any(key[0] == ORDER for key in stale):
                stale |= {key for key in self.pages if key[0] == ORDER}
            documents = self._newest_documents() if any(key[0] == ORDER for key in stale) else {}
            for key in stale:
                page = self.pages[key]
                self.figures[key] = self._judge(key, None, documents).figures if key[0] == ORDER else page.figures()
        figures = {key: figures for key, figures in self.figures.items() if figures.length}
        return Ledger(self.retailer_numbers, self.product_numbers, figures, dict(self.references))

    def judge(self, key: Key, left_out: Mask | None = None) -> Verdict:
        return self._judge(key, left_out, self._newest_documents() if key[0] == ORDER else {})

    def _judge(self, key: Key, left_out: Mask | None, documents: dict[tuple[int, int], int]) -> Verdict:
        page = self.pages[key]
        if key[0] == ORDER and documents:
            rows = page.rows()
            pairs = zip(_orders_of(rows), rows["report"].tolist(), strict=True)
            replaced = np.array([report not in (0, documents.get(order, report)) for order, report in pairs], bool)
            left_out = replaced if left_out is None else left_out | replaced
        return page.judge(left_out)

    def _newest_documents(self) -> dict[tuple[int, int], int]:
        """For each retailer and reference, the newest document. It replaces the others, whatever their days."""
        pages = [page.rows() for key, page in self.pages.items() if key[0] == ORDER and page.length]
        if not pages:
            return {}
        rows = np.concatenate(pages)
        rows = rows[(rows["report"] != 0) & (rows["part"] != 0) & (rows["withdrawn"] == 0) & (rows["shelf"] != HELD)]
        rows = rows[~flagged(rows, REPEAT)]
        rows = rows[np.argsort(rows["position"], kind="stable")]
        return dict(zip(_orders_of(rows), rows["report"].tolist(), strict=True))

    def page_to_write(self, key: Key) -> Page:
        """Call `written` afterwards."""
        self.figures.pop(key, None)
        self._open.add(key)
        return self.pages.get(key) or self.pages.setdefault(key, Page(key[0]))

    def written(self, statements: int) -> None:
        self._open_rows += statements
        if self._open_rows >= MOST_OPEN:
            self.seal()

    def seal(self) -> None:
        for key in self._open & self.pages.keys():
            self.pages[key].seal()
        self._open, self._open_rows = set(), 0

    def rewrite(self, key: Key, rows: Rows, ids: list[str]) -> None:
        self.pages[key].rewrite(rows, ids)
        self.figures.pop(key, None)

    def assume(self, day: int, shelf_sizes: DayFigures) -> None:
        self.pages[ASSUMED, day, 0] = Page(ASSUMED, Settled(shelf_sizes))
        self.figures.pop((ASSUMED, day, 0), None)

    def drop(self, keys: list[Key]) -> None:
        for key in keys:
            del self.pages[key]
            self.figures.pop(key, None)

    def forget_before(self, day: int) -> None:
        old = [key for key in self.pages if key[1] < day]
        self.forgotten_through = max([self.forgotten_through, *(key[1] for key in old if key[0] in REPORTED_KINDS)])
        self.drop(old)
        self.references = {when: texts for when, texts in self.references.items() if when >= day}

    @property
    def held_count(self) -> int:
        return sum(page.held.total() for page in self.pages.values() if page.held)

    def lines_by_day(self) -> dict[int, int]:
        """About as `Ledger.lines_by_day`, without working out any figure."""
        lines: dict[int, int] = defaultdict(int)
        for (kind, day, _), page in self.pages.items():
            if kind in REPORTED_KINDS:
                lines[day] += page.settled.figures.length + page.length - page.withdrawn - page.repeats
                lines[day] -= page.held.total() if page.held else 0
        return {day: count for day, count in lines.items() if count > 0}

    def settle_oldest(self, before: int) -> None:
        """Keep the number of statements in bounds, but leave those from the day `before` on."""
        excess = sum(page.length for page in self.pages.values()) - MOST_STATEMENTS
        for key in sorted(self.pages, key=lambda key: key[1]) if excess > 0 else ():
            page = self.pages[key]
            if excess > 0 and key[1] < before and (settling := page.length - page.held.total()):
                excess -= settling
                self.settle(key)

    def settle(self, key: Key) -> None:
        """Keep only a page's figures, and the lines that are still held."""
        page, verdict = self.pages[key], self.judge(key)
        figures = verdict.figures
        if key[0] == TILL:
            counts = (COUNT, key[1], 0)
            figures = blurred(figures, self.judge(counts).figures if counts in self.pages else DayFigures())
        page.settled = Settled.of(figures, verdict.stand_ins)
        held = np.flatnonzero(is_held(verdict.rows))
        rows = verdict.rows[held]
        rows["flags"] |= OUTLIVED
        self.rewrite(key, rows, [verdict.ids[row] for row in held.tolist()])


def _orders_of(rows: Rows) -> list[tuple[int, int]]:
    return list(zip((rows["shelf"] >> PRODUCT_BITS).tolist(), rows["part"].tolist(), strict=True))
