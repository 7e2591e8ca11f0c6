"""EDIFACT segments and envelopes, in character set UNOC (ISO 8859-1)."""

from collections.abc import Sequence

from schemas.writers.document import Envelope, Party
from schemas.writers.spelling import fit_code, fit_text

Element = str | int | tuple[str | int, ...]
Segment = Sequence[Element]

CHARACTERS = frozenset(map(chr, (*range(32, 127), *range(161, 256))))


def code(value: str, limit: int = 35) -> str:
    return fit_code(value, CHARACTERS, limit)


def text(value: str, limit: int = 35) -> str:
    return fit_text(value, CHARACTERS, limit)


def party(who: Party) -> Element:
    return (code(who.id), text(who.qualifier, 4))


def interchange(
    envelope: Envelope, identifier: tuple[str, ...], messages: Sequence[Sequence[Segment]], syntax: int = 3
) -> bytes:
    """Each message is what stands between UNH and UNT. Users' values must have passed `code` or `text`."""
    moment = (envelope.prepared_at.strftime("%Y%m%d" if syntax == 4 else "%y%m%d"), f"{envelope.prepared_at:%H%M}")
    header = ("UNB", ("UNOC", syntax), party(envelope.sender), party(envelope.receiver), moment, envelope.control)
    segments: list[Segment] = [(*header, "", "", "", "", "", 1) if envelope.test else header]
    for number, body in enumerate(messages, 1):
        segments += [("UNH", number, identifier), *body, ("UNT", len(body) + 2, number)]
    segments.append(("UNZ", len(messages), envelope.control))
    repetition = "*" if syntax == 4 else " "
    releases = str.maketrans({special: f"?{special}" for special in f":+?'{repetition}".strip()})
    lines = [f"UNA:+.?{repetition}", *(_spell(segment, releases) for segment in segments)]
    return "".join(f"{line}'\n" for line in lines).encode("latin-1")


def _spell(segment: Segment, releases: dict[int, str]) -> str:
    composites = (element if isinstance(element, tuple) else (element,) for element in segment)
    return _joined("+", [_joined(":", [str(part).translate(releases) for part in parts]) for parts in composites])


def _joined(separator: str, values: list[str]) -> str:
    while values and not values[-1]:
        values.pop()
    return separator.join(values)
