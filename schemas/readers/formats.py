"""Tell a file's format by its content, and hand it to that format's reader."""

from __future__ import annotations

import codecs
import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager

from schemas.edi.opening import ends_whole, holds_edi
from schemas.errors import InputError
from schemas.network_file import parse_document
from schemas.read_options import MAX_FILE_BYTES, ReadOptions
from schemas.readers.json_events import network_event, read_json, starts_like_json
from schemas.readers.reading import Reading
from schemas.readers.sheets.book import Book
from schemas.readers.summary import sum_up
from schemas.tables.archives import GZIP, OLD_EXCEL, ZIP, is_whole_gzip, unpack
from schemas.text import decode, quoted, wide_encoding
from schemas.understanding import DoubtError
from schemas.unreadable import UnreadableError

_EBCDIC_OPENINGS = tuple(tag.encode("cp037") for tag in ("ISA", "UNA", "UNB"))
_YAML_NETWORK = re.compile(rb"^(?:depot|products|fleet|retailers):", re.MULTILINE)
_NO_REPORTS = (".pdf", ".png", ".jpg", ".jpeg", ".doc", ".docx", ".md5", ".sha256", ".db", ".ini")
_DEFAULTS = ReadOptions()


def read(data: bytes, name: str = "input", options: ReadOptions = _DEFAULTS) -> Reading:
    """Any bytes give events or located rejections; bad input never raises. Reading again gives the same ids.

    `name` hints at what a sheet's plain quantity column holds, and picks a saved layout.
    """
    reading = Reading()
    try:
        if len(data) > MAX_FILE_BYTES:
            raise UnreadableError(1, f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB; split it")
        with collector_paused():
            _read_files(data, name, options, reading)
    except UnreadableError as error:
        reading.refuse(error.line, error.cause, error.question if isinstance(error, DoubtError) else None)
    return reading


def seems_unfinished(data: bytes) -> bool:
    """A quick look at whether the file breaks off, for whoever can wait for the rest."""
    if data.startswith(b"PK"):
        return b"PK\x05\x06" not in data[-66_000:]
    if data.startswith(GZIP):
        return not is_whole_gzip(data)
    if data.startswith(OLD_EXCEL):
        return len(data) % 512 != 0
    try:
        narrow = _narrowed(data)
    except UnreadableError:
        return True
    if starts_like_json(narrow):
        opening, ending = narrow[:4096].lstrip()[:1], narrow[-4096:].rstrip()[-1:]
        return ending != (b"]" if opening == b"[" else b"}")
    if holds_edi(narrow):
        return not ends_whole(narrow)
    return not narrow.endswith((b"\n", b"\r", b"</html>", b"</table>", b"Workbook>"))


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading makes many objects that all stay alive; searching them for cycles would take a third of the time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def _read_files(data: bytes, name: str, options: ReadOptions, reading: Reading) -> None:
    """The file itself, or those in an archive. Among several, one that is no report is skipped."""
    files = unpack(data, name)
    book = Book(options, reading)
    for inner, content in files:
        label = inner.removeprefix(f"{name}/") if len(files) > 1 else ""
        try:
            if label.lower().endswith(_NO_REPORTS):
                book.skip(label, UnreadableError(1, "it is not a table"))
            elif not _read_messages(content, options.filled_from(options.defaults), reading):
                book.add_file(content, inner, label)
        except UnreadableError as error:
            if label and not isinstance(error, DoubtError):
                raise UnreadableError(error.line, f"in {quoted(label)}, {error.cause}") from None
            raise
    book.finish(required=reading.format == "unknown")
    if reading.format not in ("json", "jsonl", "yaml"):
        sum_up(reading, options.codes)


def _read_messages(data: bytes, options: ReadOptions, reading: Reading) -> bool:
    """False if the file is none of JSON, EDI and YAML."""
    if data.startswith((ZIP, OLD_EXCEL)):
        return False
    narrow = _narrowed(data)
    if not narrow or narrow.isspace():
        raise UnreadableError(1, "the file is empty")
    if starts_like_json(narrow):
        read_json(_as_utf8(narrow, data, options), options, reading)
    elif holds_edi(narrow):
        from schemas.readers.edi import read_edi

        read_edi(narrow, options, reading)
    elif _YAML_NETWORK.search(narrow[:4096]):
        _read_yaml_network(narrow, options, reading)
    else:
        return False
    return True


def _narrowed(data: bytes) -> bytes:
    """The same text without a byte-order mark, in an encoding that has ASCII at its base."""
    if data.startswith(_EBCDIC_OPENINGS):
        return data.decode("cp037").replace("\x85", "\n").encode()
    return decode(data).text.encode() if wide_encoding(data) else data.removeprefix(codecs.BOM_UTF8)


def _as_utf8(narrow: bytes, data: bytes, options: ReadOptions) -> bytes:
    """JSON is UTF-8 by definition, so nothing is guessed: a line in a code page is rejected, not misread."""
    return decode(data, options.encoding).text.encode("utf-8", "replace") if options.encoding else narrow


def _read_yaml_network(data: bytes, options: ReadOptions, reading: Reading) -> None:
    reading.format = "yaml"
    try:
        document = parse_document(data, "")
    except InputError as error:
        line = re.search(r"line (\d+)", error.place)
        raise UnreadableError(int(line[1]) if line else 1, error.cause) from None
    reading.add(1, network_event(document, options))
