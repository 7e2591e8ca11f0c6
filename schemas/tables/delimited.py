"""CSV and its kin as rows of cells."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, chain, compress, islice, repeat

from schemas.tables.grids import MAX_COLUMNS, PADDING, CellGrid, Chunk
from schemas.text import Decoded
from schemas.unreadable import UnreadableError

MAX_BLANK_ROWS = 1_100_000  # beyond one for each filled row; Excel saves up to 1,048,576
MAX_LINE_BYTES = 4 * 1024 * 1024

_SEPARATORS = ",;\t|"
_CELLS_A_CHUNK = 20_000
_END = "\x00"  # a line of our own: a row that swallows it has an open quotation mark


def text_grids(decoded: Decoded) -> list[CellGrid]:
    """One for each separator that the text may use."""
    text = decoded.text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise UnreadableError(text.count("\n", 0, text.index("\x00")) + 1, "the file holds binary data, not text")
    stated = re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE)
    head = text[:200_000]
    separators = stated[1] if stated else [sign for sign in _SEPARATORS if sign in head] or " "
    content = text[stated.end() if stated else 0 :].encode("utf-8", "replace")
    _require_line_ends(content)
    cut = not text.endswith(("\n", "\r"))
    return [CellGrid(partial(_chunks, content, sign), "", sign, decoded.guessed, cut) for sign in separators]


def _require_line_ends(content: bytes) -> None:
    """The csv module would build a row of any length before we could count its cells."""
    for start in range(0, len(content) - MAX_LINE_BYTES, MAX_LINE_BYTES // 2):
        if all(content.find(end, start, start + MAX_LINE_BYTES) < 0 for end in (b"\n", b"\r")):
            line = content.count(b"\n", 0, start) + 1
            raise UnreadableError(line, f"the line is longer than {MAX_LINE_BYTES >> 20} MiB")


def _chunks(content: bytes, separator: str) -> Iterator[Chunk]:
    lines = chain(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=""), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    size, spare_blanks = 1, MAX_BLANK_ROWS
    while True:
        first, fault = reader.line_num + 1, ""
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, size))
        except csv.Error as error:
            fault = f"not readable as CSV: {error}"
        ended = bool(rows and rows[-1] and rows[-1][-1].endswith(_END))
        if ended and rows.pop() != [_END]:
            fault = "a quotation mark is never closed; the file may be truncated"
        numbers = _first_lines(rows, first, reader.line_num + 1 - ended)
        width = max(map(len, rows), default=0)
        if width > MAX_COLUMNS:
            line = numbers[list(map(len, rows)).index(width)]
            raise UnreadableError(line, f"the row has more than {MAX_COLUMNS:,} columns")
        texts = list(map(str.strip, map("".join, rows), repeat(PADDING)))
        blanks = texts.count("")
        if (spare_blanks := spare_blanks + len(rows) - 2 * blanks) < 0:
            raise UnreadableError(first, f"the file has more than {MAX_BLANK_ROWS:,} blank rows")
        if blanks < len(rows):
            yield (list(compress(numbers, texts)), list(compress(rows, texts))) if blanks else (numbers[:-1], rows)
        if fault:
            raise UnreadableError(numbers[-1], fault)
        if ended:
            return
        size = min(2 * size, _CELLS_A_CHUNK // (width + 4) + 1)


def _first_lines(rows: list[list[str]], first: int, following: int) -> Sequence[int]:
    """The line on which each row starts, and then the next. A quoted cell may hold line breaks."""
    if following - first == len(rows):
        return range(first, following + 1)
    texts = map(" ".join, rows)
    return list(accumulate((1 + t.count("\n") + t.count("\r") - t.count("\r\n") for t in texts), initial=first))
