"""Fits users' ids and names into places that take only some characters and only so many."""

import hashlib
import string
import unicodedata
from collections.abc import Container

LETTERS_AND_DIGITS = frozenset(string.ascii_letters + string.digits)
FILE_NAME_CHARACTERS = LETTERS_AND_DIGITS | {"-"}
# Letters that Unicode does not decompose into a plain letter and an accent.
PLAIN_LETTERS = dict(zip("ßæÆœŒøØłŁđĐ\u0131\u2019\u2013", "ss ae AE oe OE o O l L d D i ' -".split(), strict=True))  # noqa: SIM905


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii([str(part) for part in parts]).encode()).hexdigest()


def control_number(*parts: object) -> int:
    """Nine digits that repeat for the same document, so that a partner's duplicate check catches a resend."""
    return 100_000_000 + int(digest(*parts), 16) % 900_000_000


def fit_code(code: str, allowed: Container[str], limit: int) -> str:
    """Different ids stay different: other characters are percent-encoded, and a long id ends in a hash."""
    fitted = "".join(c if c in allowed and c != "%" else _percent_encoded(c) for c in code)
    return fitted if len(fitted) <= limit else f"{fitted[: limit - 9]}-{digest(code)[:8].upper()}"


def fit_text(text: str, allowed: Container[str], limit: int) -> str:
    """Text for people: accents go where they must, and any other character becomes a space."""
    plain = "".join(c if c in allowed else _without_accent(c) for c in unicodedata.normalize("NFC", text))
    return " ".join("".join(c if c in allowed else " " for c in plain).split())[:limit].rstrip()


def fit_name(name: str, fallback: str, allowed: Container[str], limit: int) -> str:
    """As `fit_text`, but a name in a script that cannot be written gives way to `fallback`."""
    kept = fit_text(name, allowed, 4 * len(name))
    is_legible = kept and 2 * sum(map(str.isalpha, kept)) >= sum(map(str.isalpha, name))
    return kept[:limit].rstrip() if is_legible else fit_code(fallback, allowed, limit)


def file_name_part(code: str) -> str:
    """Holds no dot, slash or underscore, so it can neither leave a folder nor pass for another part of the name."""
    return fit_code(code, FILE_NAME_CHARACTERS, 64)


def one_line(text: str) -> str:
    """Without line breaks, control characters and whatever else XML 1.0 forbids."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Cn", "Zl", "Zp") else c for c in text)


def _percent_encoded(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogatepass"))


def _without_accent(character: str) -> str:
    parts = unicodedata.normalize("NFKD", PLAIN_LETTERS.get(character, character))
    return "".join(part for part in parts if not unicodedata.combining(part))
