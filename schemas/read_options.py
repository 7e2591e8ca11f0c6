"""What every reader of users' files is told."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from schemas.codes import Codes
from schemas.hints import NO_HINTS, DateOrder, DecimalMark, Hints, SheetKind
from schemas.network import Network
from schemas.partners import Partner
from schemas.text import MAX_FILE_BYTES

__all__ = ["MAX_FILE_BYTES", "DateOrder", "DecimalMark", "ReadOptions", "SheetKind", "options_for"]


@dataclass(frozen=True)
class _Partners:
    """A class of its own, to come first among the positional arguments."""

    partners: Mapping[str, Partner] = field(default_factory=dict)


@dataclass(frozen=True)
class ReadOptions(Hints, _Partners):
    """The user's hints, and what is known where the file arrives."""

    allow_wrong_counts: bool = False  # for every partner
    accept_tests: bool = False
    # Tells one sending of a bare network or a retailers sheet from the next, so that going back to an earlier one
    # is not taken for a resend. Keep it the same when the same sending is read again.
    sending: str = ""
    codes: Sequence[Codes] = field(default=(), kw_only=True)  # of each depot: evidence for roles, and saved layouts
    defaults: Hints = field(default=NO_HINTS, kw_only=True)  # where neither the hints nor a saved layout say
    arrived: dt.datetime | None = field(default=None, kw_only=True)  # absent: now
    packed: bool = field(default=False, kw_only=True)  # a large file's events may come packed, not as a list

    def filled_from(self, earlier: Hints) -> Self:
        return replace(self, **self.over(earlier).given()) if earlier.given() else self

    def today(self) -> dt.date:
        """The day of arrival, on the first depot's clock."""
        zone = self.codes[0].network.depot.zone if self.codes else None
        return (self.arrived or dt.datetime.now(dt.UTC)).astimezone(zone).date()


def options_for(network: Network | None, hints: Hints = NO_HINTS) -> ReadOptions:
    """For reading without a service."""
    if network is None:
        return ReadOptions(**hints.given())
    return ReadOptions({partner.id: partner for partner in network.partners}, codes=[Codes(network)], **hints.given())
