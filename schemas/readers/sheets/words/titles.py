"""What a column's title says of it, before its values or the network are looked at."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from schemas.readers.sheets.words import released, vocabulary
from schemas.readers.sheets.words.mentions import Mention, mentions
from schemas.readers.sheets.words.vocabulary import words_of
from schemas.tables.cells import cell_text
from schemas.tables.dates import date_readings, weekday_named
from schemas.tables.grids import Cell
from schemas.tables.table import plain_title

MEASURES = ("sold", "stock", "delivered", "ordered", "forecast", "returns")
FIGURES = (*MEASURES, "quantity", "loose")
TIMES = ("date", "timestamp", "week", "week_ending", "week_starting", "month")

_LATER, _BY_WORDS = 1000, 2000  # ranks after those of the released spellings
_KNOWN_WORDS = vocabulary.MEASURES.keys() | vocabulary.QUANTITIES | vocabulary.FILLERS
_PERIOD_WORDS = frozenset({"w", "e", "c", "we", "wc", "wk", "ended", "commencing", "starting", "beginning", "for"})


@dataclass(frozen=True)
class Title:
    text: str
    words: frozenset[str] = frozenset()
    role: str | None = None
    rank: int = _BY_WORDS  # among titles of one role, the lower is the more usual
    barred: str = ""  # why a figure is not this period's units: a meaning of `vocabulary.BARRED`
    unsure: bool = False  # a figure with words that we do not know
    period: Mention | None = None  # the column holds figures of this time
    stated: bool = False  # the user gave the role

    @property
    def released(self) -> bool:
        return self.rank < _LATER

    @property
    def is_figure(self) -> bool:
        return self.role in FIGURES and not self.barred and not self.unsure

    @property
    def unit(self) -> str | None:
        if self.role != "loose" and self.words & vocabulary.CASES and not self.words & vocabulary.LOOSE:
            return "case"
        return next((unit for unit in ("kg", "lb", "lbs", "pallet", "pallets") if unit in self.words), None)

    @property
    def remark(self) -> frozenset[str]:
        """The words of a usual figure's title that we do not know."""
        is_bracketed = self.released and self.text.endswith((")", "]"))
        return frozenset(words_of(re.split(r"[(\[]", self.text)[-1])) - _KNOWN_WORDS if is_bracketed else frozenset()

    def stated_as(self, role: str) -> "Title":
        own = None if role == "ignore" else role
        rank = self.rank if own == self.role else _BY_WORDS
        period = self.period if own in FIGURES else None
        return replace(self, role=own, rank=rank, barred="", unsure=False, period=period, stated=True)


def _ranked(headers: dict[str, str], first_rank: int) -> dict[str, tuple[str, int]]:
    spelled: dict[str, tuple[str, int]] = {}
    for role, spellings in headers.items():
        for rank, spelling in enumerate(spellings.split(","), first_rank):
            spelled.setdefault(plain_title(spelling), (role, rank))
    return spelled


_SPELLED = _ranked(vocabulary.HEADERS, _LATER) | _ranked(released.HEADERS, 0)


def read_title(cell: Cell) -> Title:
    if isinstance(cell, dt.datetime):
        return Title(f"{cell:%Y-%m-%d}", role="quantity", period=Mention("date", f"{cell:%Y-%m-%d}"))
    return _read_text(cell_text(cell)[:200])


@lru_cache(maxsize=4096)
def _read_text(text: str) -> Title:
    words = words_of(text)
    title = Title(text, frozenset(words))
    spelled = _SPELLED.get(plain_title(text)) or _SPELLED.get(plain_title(re.split(r"[(\[]", text)[0]))
    if spelled and spelled[0] not in FIGURES:
        return replace(title, role=spelled[0], rank=spelled[1])
    if date_readings(text):
        return Title(text, role="quantity", period=Mention("date", text))
    if len(found := mentions(text)) == 1:
        rest = words_of(f"{found[0].before} {found[0].after}")
        rest = [word for word in rest if word not in _PERIOD_WORDS and weekday_named(word) is None]
        figure = _as_figure(Title(text, frozenset(rest), "quantity", period=found[0]))
        if not figure.unsure:
            return figure
    if spelled:
        is_doubtful = any(word in vocabulary.DOUBTFUL or (word.isdigit() and len(word) != 4) for word in words)
        return replace(_as_figure(title), role=spelled[0], rank=spelled[1], unsure=is_doubtful)
    if title.words <= vocabulary.TYPE_WORDS and title.words & {"movement", "direction", "transaction", "reason"}:
        return replace(title, role="type")
    if title.words <= vocabulary.DATE_WORDS and title.words & {"date", "datum", "fecha", "datetime", "timestamp"}:
        return replace(title, role="date")
    figure = title if title.words & {"id", "code", "type", "date"} else _as_figure(title)
    moves_in = figure.role in ("quantity", "stock") and "in" in (words[0], words[-1])  # as `In qty` or `Stock in`
    return _as_label(title, words) or replace(figure, unsure=figure.unsure or moves_in)


def _as_label(title: Title, words: list[str]) -> Title | None:
    nouns = [word for word in words if word not in vocabulary.CODE_WORDS]
    if not 0 < len(nouns) <= 3 or title.words & (vocabulary.NOT_LABELS | vocabulary.QUANTITIES - {"unit"}):
        return None
    compound = re.sub(r"(?<=\w{4})n?(?:nummer|nr|code|id|name)$", "", nouns[-1])
    role = vocabulary.NOUNS.get(nouns[-1]) or vocabulary.NOUNS.get(compound)
    is_name = bool(title.words & {"name", "desc", "description"})
    rank = _LATER + len(nouns) - (nouns[-1] == "sku") + (_LATER if is_name else 0)
    return replace(title, role=role, rank=rank) if role else None


def _as_figure(title: Title) -> Title:
    words = title.words
    measures = {vocabulary.MEASURES[word] for word in words & vocabulary.MEASURES.keys()}
    for modifier in ("forecast", "returns"):  # of sales, or of stock
        if modifier in measures and measures <= {modifier, "sold"}:
            measures = {modifier}
    reasons = sorted(vocabulary.BARRED[word] for word in words & vocabulary.BARRED.keys())
    if "money" in reasons and words & {"retail", "amount", "ca"} and words & vocabulary.QUANTITIES - {"unit"}:
        reasons.remove("money")  # retail units
    role = min(measures, default="quantity" if words & vocabulary.QUANTITIES else title.role)
    if role in (None, "quantity") and words & {"closing", "ending"} and not title.period:
        role = "stock"
    if role == "quantity" and words & vocabulary.LOOSE:
        role = "loose"
    unknown = words - _KNOWN_WORDS - vocabulary.BARRED.keys() - (vocabulary.UNSOLD if role == "returns" else set())
    barred = "money" if "money" in reasons else next(iter(reasons), "")
    return replace(title, role=role, barred=barred, unsure=bool(unknown) or len(measures) > 1)
