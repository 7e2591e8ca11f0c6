"""X12 segments and envelopes. The standard has no escape character, so separators never reach an element."""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.writers.document import Envelope, Party
from schemas.writers.spelling import fit_code, fit_name, fit_text

Segment = Sequence[str | int]

ELEMENT, COMPONENT, REPETITION, TERMINATOR = "*", ">", "^", "~"
CHARACTERS = frozenset(map(chr, range(32, 127))) - {ELEMENT, COMPONENT, REPETITION, TERMINATOR}
FIRST_VERSION_WITH_REPETITION = "00402"
FIRST_VERSION_WITH_CENTURY = "004"


@dataclass(frozen=True)
class FunctionalGroup:
    """Each of `sets` is what stands between ST and SE."""

    code: str
    kind: str
    sets: Sequence[Sequence[Segment]]
    sender: str
    receiver: str
    version: str = "004010"


def code(value: str, limit: int, least: int = 1) -> str:
    """X12 fills a value that is too short with blanks, which mean nothing: zeros would make another id of it."""
    return fit_code(value, CHARACTERS, limit).ljust(least)


def name(value: str, fallback: str) -> str:
    return fit_name(value, fallback, CHARACTERS, 60)


def text(value: str, limit: int) -> str:
    return fit_text(value, CHARACTERS, limit)


def interchange(
    envelope: Envelope, groups: Sequence[FunctionalGroup], version: str = "00401", answers: Sequence[Segment] = ()
) -> bytes:
    """Elements that come from users must have passed `code` or `text`. `answers` are TA1 segments."""
    segments = [_header(envelope, version), *answers]
    for offset, group in enumerate(groups):
        segments += _group(group, envelope, (envelope.control + offset) % 10**9)
    segments.append(("IEA", len(groups), f"{envelope.control:09}"))
    return "".join(f"{ELEMENT.join(map(str, s)).rstrip(ELEMENT)}{TERMINATOR}\n" for s in segments).encode("ascii")


def _header(envelope: Envelope, version: str) -> Segment:
    no_password = ("00", " " * 10, "00", " " * 10)
    parties = (*_padded(envelope.sender), *_padded(envelope.receiver))
    moment = (f"{envelope.prepared_at:%y%m%d}", f"{envelope.prepared_at:%H%M}")
    repetition = REPETITION if version >= FIRST_VERSION_WITH_REPETITION else "U"
    usage = "T" if envelope.test else "P"
    return ("ISA", *no_password, *parties, *moment, repetition, version, f"{envelope.control:09}", 0, usage, COMPONENT)


def _padded(party: Party) -> tuple[str, str]:
    return (text(party.qualifier, 2) or "ZZ").ljust(2), code(party.id, 15).ljust(15)


def _group(group: FunctionalGroup, envelope: Envelope, control: int) -> list[Segment]:
    day = envelope.prepared_at.strftime("%Y%m%d" if group.version >= FIRST_VERSION_WITH_CENTURY else "%y%m%d")
    parties = (code(group.sender, 15, least=2), code(group.receiver, 15, least=2))
    segments: list[Segment] = [
        ("GS", group.code, *parties, day, f"{envelope.prepared_at:%H%M}", control, "X", text(group.version, 12))
    ]
    for number, body in enumerate(group.sets, 1):
        segments += [("ST", group.kind, f"{number:04}"), *body, ("SE", len(body) + 2, f"{number:04}")]
    return [*segments, ("GE", len(group.sets), control)]
