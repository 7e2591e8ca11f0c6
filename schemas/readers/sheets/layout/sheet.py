"""One table on its way through the stages, with what has been understood of it so far."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from schemas.codes import is_plain_unit
from schemas.read_options import ReadOptions
from schemas.readers.sheets.layout.facts import row_text
from schemas.readers.sheets.layout.header import Header
from schemas.readers.sheets.layout.known import Known
from schemas.readers.sheets.words import released, vocabulary
from schemas.readers.sheets.words.titles import Title
from schemas.tables.body import Body
from schemas.tables.numbers import number_readings
from schemas.understanding import MOST_LISTED, Answer, ColumnUse, DoubtError, TableUse
from schemas.unreadable import UnreadableError


class Sheet:
    def __init__(
        self, header: Header, file_name: str, options: ReadOptions, known: Known, most_rows: float = math.inf
    ) -> None:
        self.header, self.options, self.known = header, options, known
        self.titles = list(header.titles)
        self.file_name = file_name.replace("\\", "/").rpartition("/")[2]
        self.tab = header.grid.sheet
        self.heading = "  ".join(row_text(cells) for _, cells in header.above)[:500]
        self.roles: dict[str, int] = {}  # the column of each label
        self.warnings: list[str] = []
        self._uses: dict[object, ColumnUse] = {}
        named = {"store", "product", "figure"} <= header.families() and any(one.is_figure for one in self.titles)
        wanted = [
            at for at, title in enumerate(self.titles) if title.role or _is_telling(title) or (title.text and not named)
        ]
        self.body = Body(header.grid, header.line, len(self.titles), wanted, most_rows)

    def having(self, *roles: str) -> list[int]:
        """The columns whose titles have one of these roles, the most usual title first."""
        return sorted((at for at, title in enumerate(self.titles) if title.role in roles), key=self._rank)

    def spare(self) -> list[int]:
        """The columns that were loaded and have found no use."""
        return [at for at in self.body.columns if at not in self._uses and not self.titles[at].stated]

    def is_numeric(self, at: int) -> bool:
        texts = self.body.texts(at, 50)
        return 2 * sum(bool(number_readings(text)) for text in texts) >= max(len(texts), 1)

    def assign(self, role: str, at: int, evidence: str = "header") -> None:
        self.roles[role] = at
        self.use(at, role, evidence)

    def use(self, at: int, role: str, evidence: str = "header") -> None:
        """Note for the receipt what a column became."""
        title = self.titles[at]
        self._uses[at] = ColumnUse(header=title.text, role=role, evidence="option" if title.stated else evidence)

    def use_unless_noted(self, at: int, role: str) -> None:
        if at not in self._uses:
            self.use(at, role)

    def use_words(self, words: str, role: str, evidence: str) -> None:
        self._uses[role] = ColumnUse(header=words[:80], role=role, evidence=evidence)

    def understood(self, name: str) -> TableUse:
        unused = [title.text for at, title in enumerate(self.titles) if title.text and at not in self._uses]
        order = sorted(self._uses, key=lambda key: key if isinstance(key, int) else -1)
        uses = [self._uses[key] for key in order[:MOST_LISTED]]
        return TableUse(name=name, columns=tuple(uses), unused=tuple(unused[:MOST_LISTED]))

    def doubt(self, text: str, answers: Iterable[Answer]) -> DoubtError:
        return DoubtError(self.header.line, text, list(answers)[:8])

    def refusal(self, cause: str) -> UnreadableError:
        return UnreadableError(self.header.line, cause)

    def unit_named(self, text: str) -> tuple[str | None, int]:
        """The event's unit for a cell of the column of units, and a factor."""
        # Where the release passed the column over, plain units had no name.
        is_plain = not self.titles[self.roles["unit"]].released and is_plain_unit(text)
        return (None, 1) if is_plain else released.UNITS.get(text.upper(), (text, 1))

    def zone_of_times(self) -> dt.tzinfo | None:
        """UTC if the title of the timestamps says so; else they are the depot's."""
        return dt.UTC if self.titles[self.roles["timestamp"]].words & {"utc", "gmt"} else None

    def column_answer(self, role: str, columns: Sequence[int], meaning: str) -> Answer:
        names = " + ".join(self.titles[at].text for at in columns)
        return Answer(meaning=meaning, option="column", value=f"{role}={names}")

    @cached_property
    def topics(self) -> list[tuple[str, str, set[str]]]:
        """Where words about the whole table stand, the nearest first; the words; and what they speak of."""
        places = (("tab", self.tab), ("file name", self.file_name), ("title", self.heading))
        return [(place, text, topics_of(text)) for place, text in places if text]

    def _rank(self, at: int) -> Any:
        title: Title = self.titles[at]
        return not title.stated, title.rank, at


def _is_telling(title: Title) -> bool:
    """It has no role, yet may say that some goods cannot be sold."""
    return title.barred == "unsellable" or "expiry" in title.words


def topics_of(text: str) -> set[str]:
    return {vocabulary.TOPICS[word] for word in vocabulary.words_of(text) if word in vocabulary.TOPICS}
