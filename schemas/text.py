"""Bytes to text, for every reader of users' files."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass

from schemas.unreadable import UnreadableError

MAX_FILE_BYTES = 128 * 1024 * 1024

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows-1252 leaves five bytes undefined; like browsers, keep them as control characters.
_WINDOWS_1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_STRAY_BYTES = {0xDC00 + byte: letter for byte, letter in _WINDOWS_1252.items()}
# What another code page looks like when read as Windows-1252: rare signs, runs of accents, capitals inside words.
_NOT_WESTERN = re.compile(
    r"[\x80-\x9f\u0192\u2020\u2021\u02c6\u2030\u02dc\u0178\xa4\xa6\xa8\xac\xaf\xb6\xb8]|[¡-ÿ]{4}|[a-z][À-ÞŠŽŒ]"
    r"|\w[\u201a\u201e\u2039\u203a\xa1-\xa5\xb1\xb3\xb9\xbc\xbe\xbf\xd7\xf7]\w"
)


@dataclass(frozen=True, slots=True)
class Decoded:
    text: str
    guessed: bool = False  # neither marked nor valid UTF-8, so read as Windows-1252


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Follow a byte-order mark, else `encoding`, else UTF-8, else Windows-1252."""
    stated = wide_encoding(data) or ("utf-8" if data.startswith(codecs.BOM_UTF8) else encoding)
    try:
        return Decoded(data.decode(stated or "utf-8").lstrip("\ufeff"))
    except UnicodeDecodeError as error:
        if stated is None:
            return Decoded(_guess(data), guessed=True)
        line = data.count(b"\n", 0, error.start) + 1
        remedy = "save it as UTF-8, or name its code page with the option encoding"
        raise UnreadableError(line, f"the text is not valid {stated}: {error.reason}; {remedy}") from None
    except (LookupError, ValueError):
        raise UnreadableError(1, f"{stated!r} is not the name of a text encoding") from None


def decode_document(data: bytes) -> str:
    """For a file in which every word matters: one that is in some other code page is refused, not garbled."""
    decoded = decode(data)
    odd = _NOT_WESTERN.search(decoded.text) if decoded.guessed else None
    if odd is not None:
        cause = "the file is neither UTF-8 nor, by its look, Windows-1252; save it as UTF-8"
        raise UnreadableError(decoded.text.count("\n", 0, odd.start()) + 1, cause)
    return decoded.text


def _guess(data: bytes) -> str:
    """Windows-1252, unless this is UTF-8 into which a few such bytes were pasted."""
    valid = data.decode("utf-8", "ignore")
    stray_bytes = len(data) - len(valid.encode())
    if len(valid) - len(valid.encode("ascii", "ignore")) >= 2 * stray_bytes:
        return data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)
    return data.decode("latin-1").translate(_WINDOWS_1252)


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by a byte-order mark or by the zero bytes between the first letters."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    zeros = tuple(byte == 0 for byte in data[:4])
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(zeros)  # type: ignore[arg-type]


def looks_western(text: str) -> bool:
    """Whether text that was guessed to be Windows-1252 reads like it."""
    foreign_word = len(text) > 1 and not any(letter.isascii() and letter.isalpha() for letter in text)
    return text.isascii() or not (foreign_word or _NOT_WESTERN.search(text))


def quoted(value: object) -> str:
    """A user's value for a message: on one line, and short."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")
