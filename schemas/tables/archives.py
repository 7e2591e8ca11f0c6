"""The files in a gzip or zip archive."""

import gzip
import io
import zipfile
import zlib

from schemas.text import MAX_FILE_BYTES
from schemas.unreadable import UnreadableError

MAX_MEMBERS = 1000
MAX_WORKBOOKS = 20  # in one archive, since each starts a process
MAX_RATIO = 200  # reports pack by 5 to 30

GZIP, ZIP, OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_ALWAYS_ALLOWED_BYTES = 4 * 1024 * 1024
_BYTES_A_WORKBOOK = 100_000
_WORKBOOK_PARTS = frozenset({"[Content_Types].xml", "META-INF/manifest.xml"})
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


def unpack(data: bytes, name: str) -> list[tuple[str, bytes]]:
    """The name and content of each file. What is no archive, a workbook included, is its own only file."""
    files = _members(data, name)
    if files is None:
        return [(name, data)]
    for inner, content in files:
        if content.startswith(GZIP) or (content.startswith(ZIP) and not _is_workbook(content)):
            raise UnreadableError(1, f"the archive holds another, {inner[:80]!r}; unpack it first")
    if sum(content.startswith((ZIP, OLD_EXCEL)) for _, content in files) > max(
        MAX_WORKBOOKS, len(data) // _BYTES_A_WORKBOOK
    ):
        raise UnreadableError(1, f"the archive holds more than {MAX_WORKBOOKS} small workbooks; unpack it first")
    return files


def is_whole_gzip(data: bytes) -> bool:
    """False only if it breaks off. One that is damaged or too large will not mend by waiting."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            packed.seek(_allowance(data, MAX_FILE_BYTES))
    except _DAMAGE as error:
        return not isinstance(error, EOFError)
    return True


def unpacked_size(data: bytes, most: int) -> int:
    """Of a zip archive. Raises past `most` bytes, or past what a file of this size may unpack to."""
    with _opened(data) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
    _require_size(size, data, most)
    return size


def _members(data: bytes, name: str) -> list[tuple[str, bytes]] | None:
    try:
        if data.startswith(GZIP):
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
                content = packed.read(_allowance(data, MAX_FILE_BYTES) + 1)
            _require_size(len(content), data, MAX_FILE_BYTES)
            return [(name.removesuffix(".gz"), content)]
        if data.startswith(ZIP) and not _is_workbook(data):
            unpacked_size(data, MAX_FILE_BYTES)
            with _opened(data) as archive:
                return [(f"{name}/{entry.filename}", _content(archive, entry)) for entry in _entries(archive)]
    except UnreadableError:
        raise
    except _DAMAGE as error:
        raise _damaged(error) from None
    return None


def _entries(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """By name, without folders and what file managers add."""
    entries = [
        entry
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename)
        if entry.file_size and not entry.filename.rpartition("/")[2].startswith((".", "~$"))
    ]
    if not 0 < len(entries) <= MAX_MEMBERS:
        raise UnreadableError(1, f"the archive should hold 1 to {MAX_MEMBERS:,} files, not {len(entries):,}")
    return entries


def _content(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    if entry.flag_bits & 1:
        raise UnreadableError(1, "the archive is password-protected; unpack it first")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others unpack without a bound
        raise UnreadableError(1, "the archive is packed by another method than deflate; unpack it first")
    with archive.open(entry) as file:
        return file.read(entry.file_size)


def _is_workbook(data: bytes) -> bool:
    with _opened(data) as archive:
        return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())


def _opened(data: bytes) -> zipfile.ZipFile:
    if data.count(b"PK\x01\x02") > 20 * MAX_MEMBERS:
        raise UnreadableError(1, f"the archive holds more than {MAX_MEMBERS:,} files")
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE as error:
        raise _damaged(error) from None


def _allowance(data: bytes, most: int) -> int:
    return min(most, max(_ALWAYS_ALLOWED_BYTES, MAX_RATIO * len(data)))


def _require_size(size: int, data: bytes, most: int) -> None:
    if size > (allowed := _allowance(data, most)):
        limit = (
            f"{most >> 20} MiB; split it" if allowed == most else f"{MAX_RATIO} times its size; send it as plain CSV"
        )
        raise UnreadableError(1, f"the file unpacks to more than {limit}")


def _damaged(error: Exception) -> UnreadableError:
    return UnreadableError(1, f"not a readable archive or workbook; it may be truncated ({str(error)[:80]})")
