"""What every reader of users' files is told."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from schemas.partners import Partner

MAX_FILE_BYTES = 128 * 1024 * 1024

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
SheetKind = Literal["sales", "stock", "deliveries"]


@dataclass(frozen=True)
class ReadOptions:
    """What a file cannot say of itself."""

    partners: Mapping[str, Partner] = field(default_factory=dict)
    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    kind: SheetKind | None = None  # what a sheet's plain quantity column holds
    allow_wrong_counts: bool = False  # for every partner
    accept_tests: bool = False
    # Tells one sending of a bare network or a retailers sheet from the next, so that going back to an earlier one
    # is not taken for a resend. Keep it the same when the same sending is read again.
    sending: str = ""
