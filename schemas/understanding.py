"""What a reader made of a file, and what it has to ask."""

import datetime as dt
from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict, Field

from schemas.unreadable import UnreadableError

MOST_LISTED = 60  # columns of a table


class _Value(BaseModel):
    model_config = ConfigDict(frozen=True)


class Answer(_Value):
    """Send the file again with this option."""

    meaning: str
    option: str = Field(description="A parameter of POST /v1/events")
    value: str | None = Field(default=None, description="Absent: the user has to type it")

    def flag(self) -> str:
        value = self.option.upper() if self.value is None else self.value
        plain = all(letter.isalnum() or letter in "=-_." for letter in value)
        return f"--{self.option.replace('_', '-')} {value if plain else repr(value)}"


class Question(_Value):
    """A file has several plausible readings, or lacks something that the user knows."""

    text: str
    answers: tuple[Answer, ...]

    def __str__(self) -> str:
        return f"{self.text}; set {', or '.join(f'{one.flag()} for {one.meaning}' for one in self.answers)}"


class DoubtError(UnreadableError):
    """Nothing in the file is applied until the question is answered."""

    def __init__(self, line: int, text: str, answers: Sequence[Answer]) -> None:
        self.question = Question(text=text, answers=tuple(answers))
        super().__init__(line, str(self.question))


class ColumnUse(_Value):
    header: str = Field(description="A column's title, an EDI code, or the words of a title, a tab or an option")
    role: str
    evidence: str = Field(default="header", description="What the role rests on")


class TableUse(_Value):
    name: str = Field(default="", description="The tab, the file in an archive, or the EDI message type")
    columns: tuple[ColumnUse, ...]
    unused: tuple[str, ...] = ()

    def __str__(self) -> str:
        uses = [
            f"{one.role} = {one.header!r}" + (f" ({one.evidence})" if one.evidence != "header" else "")
            for one in self.columns
        ]
        unused = f"; not used: {', '.join(map(repr, self.unused))}" if self.unused else ""
        return (f"{self.name}: " if self.name else "") + ", ".join(uses) + unused


class Total(_Value):
    type: str = Field(description="Of the events")
    unit: str | None = Field(default=None, description="As written; absent: units")
    events: int
    quantity: float


class Understood(_Value):
    tables: tuple[TableUse, ...] = ()
    first_date: dt.date | None = None
    last_date: dt.date | None = None
    retailers: int = 0
    products: int = 0
    totals: tuple[Total, ...] = ()

    def lines(self) -> list[str]:
        """For a person."""
        lines = list(map(str, self.tables))
        if self.totals:
            dates = " to ".join(map(str, dict.fromkeys((self.first_date, self.last_date))))
            totals = [
                f"{one.type} {one.quantity:,.10g} {one.unit or 'units'} in {_counted(one.events, 'event')}"
                for one in self.totals
            ]
            shelves = f"{_counted(self.retailers, 'store')}, {_counted(self.products, 'product')}"
            lines.append(f"{dates}, {shelves}: {'; '.join(totals)}")
        return lines


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
