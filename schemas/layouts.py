"""Answers to a reader's questions, kept with the network so that later files go through unattended."""

from typing import Self

from pydantic import Field, model_validator

from schemas.fields import Part, Text
from schemas.hints import NO_HINTS, Hints

MAX_LAYOUTS = 1000


class Layout(Part):
    """Applies to a file whose name fits `files` and that has a row with `header`. One of the two is enough."""

    files: Text | None = Field(default=None, description="A pattern such as acme_*.csv")
    header: tuple[Text, ...] = Field(default=(), max_length=500, description="The titles, but for dates and weeks")
    options: Hints = Field(default=NO_HINTS, description="How to read it")

    @model_validator(mode="after")
    def _names_its_files(self) -> Self:
        if not self.files and not self.header:
            raise ValueError("a layout needs files or header")
        return self


def with_layouts(saved: tuple[Layout, ...], newer: tuple[Layout, ...]) -> tuple[Layout, ...]:
    """Each newer one replaces that for the same files and header. One without options forgets it."""
    merged = {(layout.files, layout.header): layout for layout in (*saved, *newer)}
    return tuple(layout for layout in merged.values() if layout.options.given())[-MAX_LAYOUTS:]
