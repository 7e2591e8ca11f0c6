"""Checks on a network that a user brings. One that is stored already is not put to them."""

import re
from collections.abc import Iterable

from schemas.errors import InputError

_CONTROL = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")


def require_plain_ids(kind: str, ids: Iterable[object], place: str = "") -> None:
    """Ids are part of URLs, CSV files and EDI, none of which can carry a control character."""
    for name in ids:
        if _CONTROL.search(str(name)):
            raise InputError(
                place, f"{kind} {str(name)[:60]!r}, id: cannot hold a line break or other control character"
            )
