"""EDIFACT segments and envelopes."""

from collections.abc import Container, Sequence

from schemas.writers.document import Envelope, Party
from schemas.writers.spelling import fit_code, fit_name, fit_text

Element = str | int | tuple[str | int, ...]
Segment = Sequence[Element]

ENCODINGS = {"UNOC": "latin-1", "UNOD": "iso8859-2", "UNOE": "iso8859-5", "UNOF": "iso8859-7", "UNOW": "utf-8"}


class _Characters(Container[str]):
    def __init__(self, charset: str) -> None:
        self._encoding = ENCODINGS[charset]

    def __contains__(self, character: object) -> bool:
        return str(character).isprintable() and str(character).encode(self._encoding, "ignore") != b""


def code(value: str, limit: int = 35, charset: str = "UNOC") -> str:
    return fit_code(value, _Characters(charset), limit)


def text(value: str, limit: int = 35) -> str:
    return fit_text(value, _Characters("UNOC"), limit)


def name(value: str, fallback: str, charset: str) -> str:
    return fit_name(value, fallback, _Characters(charset), 35)


def party(who: Party, charset: str = "UNOC") -> Element:
    return (code(who.id, charset=charset), fit_text(who.qualifier, _Characters(charset), 4))


def interchange(
    envelope: Envelope,
    identifier: tuple[str, ...],
    messages: Sequence[Sequence[Segment]],
    syntax: int = 3,
    charset: str = "UNOC",
) -> bytes:
    """Each message is what stands between UNH and UNT. Users' values must have passed `code` or `text`."""
    moment = (envelope.prepared_at.strftime("%Y%m%d" if syntax == 4 else "%y%m%d"), f"{envelope.prepared_at:%H%M}")
    parties = (party(envelope.sender, charset), party(envelope.receiver, charset))
    header = ("UNB", (charset, syntax), *parties, moment, envelope.control)
    segments: list[Segment] = [(*header, "", "", "", "", "", 1) if envelope.test else header]
    for number, body in enumerate(messages, 1):
        segments += [("UNH", number, identifier), *body, ("UNT", len(body) + 2, number)]
    segments.append(("UNZ", len(messages), envelope.control))
    repetition = "*" if syntax == 4 else " "
    releases = str.maketrans({special: f"?{special}" for special in f":+?'{repetition}".strip()})
    lines = [f"UNA:+.?{repetition}", *(_spell(segment, releases) for segment in segments)]
    return "".join(f"{line}'\n" for line in lines).encode(ENCODINGS[charset])


def _spell(segment: Segment, releases: dict[int, str]) -> str:
    composites = (element if isinstance(element, tuple) else (element,) for element in segment)
    return _joined("+", [_joined(":", [str(part).translate(releases) for part in parts]) for parts in composites])


def _joined(separator: str, values: list[str]) -> str:
    while values and not values[-1]:
        values.pop()
    return separator.join(values)
