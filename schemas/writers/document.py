"""What a writer produces, and the addressing that X12 and EDIFACT envelopes share."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple


class Document(NamedTuple):
    """`name` is safe as a file name."""

    name: str
    content: bytes


class Party(NamedTuple):
    id: str
    qualifier: str = ""


@dataclass(frozen=True)
class Envelope:
    sender: Party
    receiver: Party
    control: int
    prepared_at: datetime
    test: bool = False
