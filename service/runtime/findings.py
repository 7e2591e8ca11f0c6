"""What `milkrun doctor` reports."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    """`problem`: the service would not start, or would lose something. `advice` says what to change."""

    level: Literal["ok", "warning", "problem"]
    subject: str
    text: str
    advice: str = ""
