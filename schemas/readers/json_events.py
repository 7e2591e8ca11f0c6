"""Events as JSON Lines, and as JSON: one event, a list, an object with `events`, or a bare network."""

from __future__ import annotations

import io
import json
import re
from collections.abc import Iterator
from typing import Any

import orjson

from schemas.errors import InputError
from schemas.events import parse_event
from schemas.read_options import ReadOptions
from schemas.readers.reading import MAX_REJECTED_LINES, Reading, Rejection, fingerprint
from schemas.text import decode
from schemas.unreadable import UnreadableError

_BLANKS = re.compile(r"[ \t\r\n]*+")
_EVENTS_KEY = re.compile(r'"events"\s*:\s*(?=\[)')
_OBJECT_LINE = re.compile(rb'^\{.*"type".*\}[ \t\r]*$', re.MULTILINE)
_LIST_OPENING = re.compile(rb'\s*+(?:\[\s*+\{|\{[^\[]{0,4096}?"events"\s*:\s*\[)')
_PADDING = b" \t\r\n\x00\x1a\x1e"
_LEAST_BYTES_A_CONTAINER = 16
_DECODER = json.JSONDecoder()


def starts_like_json(data: bytes) -> bool:
    """The first line may be the one bad line of JSON Lines, so the next few are looked at too."""
    head = data[:4096].lstrip(_PADDING)
    return bool(re.match(rb'\{|\[\s*(?:[\[\]{"\d]|$)', head) or re.search(rb'[\r\n]\{\s*"', head))


def read_json(data: bytes, options: ReadOptions, reading: Reading) -> None:
    """`data` is UTF-8."""
    if b"\n" not in data:
        data = data.replace(b"\r", b"\n")
    _require_substance(data)
    first = _first_line(data)
    if (isinstance(first, dict) and "type" in first) or (first is not None and not _holds_objects(first)):
        return _read_lines(data, reading)
    reading.format = "json"
    try:
        items = list(_until_too_many_bad(_items(decode(data.rstrip(_PADDING), "utf-8").text)))
    except UnreadableError:
        # Lines stand alone, so a bad one spoils only itself. A broken list may be truncated, and gives nothing.
        opens_list = first is None and _LIST_OPENING.match(data)
        if opens_list or not (first is not None or _OBJECT_LINE.search(data[:4096])):
            raise
        return _read_lines(data, reading)
    for line, item, text in items:
        if is_network(item):
            reading.add(line, network_event(item, options))
        else:
            _add(line, item, text.encode(), reading)
    return None


def _require_substance(data: bytes) -> None:
    """Parsed, a run of empty objects would take a hundred times its size."""
    containers = data.count(b"{") + data.count(b"[")
    if containers > max(10 * MAX_REJECTED_LINES, len(data) // _LEAST_BYTES_A_CONTAINER):
        cause = f"the JSON has {containers:,} objects and lists, too small to be events"
        raise UnreadableError(1, f"more than {MAX_REJECTED_LINES:,} bad lines: {cause}")


def _until_too_many_bad(items: Iterator[tuple[int, Any, str]]) -> Iterator[tuple[int, Any, str]]:
    """Stops once those that are surely no events are enough for the file to be refused."""
    bad = 0
    for found in items:
        yield found
        item = found[1]
        bad += not (isinstance(item, dict) and (("id" in item and "type" in item) or is_network(item)))
        if bad > MAX_REJECTED_LINES:
            return


def is_network(item: Any) -> bool:
    return isinstance(item, dict) and "type" not in item and isinstance(item.get("depot"), dict)


def network_event(network: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    content = json.dumps(network, sort_keys=True)
    return {
        "type": "network",
        "id": f"network-{fingerprint(content, options.sending)}",
        "network": network,
        "merge": True,
    }


def _holds_objects(document: Any) -> bool:
    items = document if isinstance(document, list) else [document]
    return not items or any(isinstance(item, dict) for item in items)


def _first_line(data: bytes) -> Any:
    line = next((line for line in io.BytesIO(data) if line.strip(_PADDING)), b"")
    try:
        return orjson.loads(line)
    except orjson.JSONDecodeError:
        return None


def _read_lines(data: bytes, reading: Reading) -> None:
    reading.format = "jsonl"
    events, lines, loads = reading.events, reading.lines, orjson.loads
    for number, line in enumerate(io.BytesIO(data), 1):
        try:
            values = loads(line)
            events.append(parse_event(values if type(values) is dict else None))
            lines.append(number)
        except (orjson.JSONDecodeError, InputError):
            # Files that were joined keep their byte-order marks.
            if line := line.strip(_PADDING).removeprefix(b"\xef\xbb\xbf"):
                _add(number, line, line, reading)


def _add(line: int, item: Any, text: bytes, reading: Reading) -> None:
    try:
        reading.events.append(parse_event(None if isinstance(item, str) else item))
        reading.lines.append(line)
    except InputError as error:
        cause = (
            "the line is not UTF-8; save it so, or set the option encoding" if "UTF-8" in error.cause else error.cause
        )
        reading.reject(Rejection(line, cause, text.decode("utf-8", "replace"), whole_line=True))


def _items(text: str) -> Iterator[tuple[int, Any, str]]:
    """Line, value and text of each event in a run of JSON documents."""
    line, counted_to = 1, 0
    for start, end, item in _spans(text):
        line += text.count("\n", counted_to, start)
        counted_to = start
        yield line, item, text[start:end]


def _spans(text: str) -> Iterator[tuple[int, int, Any]]:
    position = _after_blanks(text, 0)
    while position < len(text):
        document, end = _value(text, position)
        wrapped = isinstance(document, dict) and "type" not in document and isinstance(document.get("events"), list)
        key = _EVENTS_KEY.search(text, position, end) if wrapped else None
        if key is not None and _value(text, key.end())[0] == document["events"]:
            yield from _list_spans(text, key.end())
        elif isinstance(document, list):
            yield from _list_spans(text, position)
        else:
            yield position, end, document
        position = _after_blanks(text, end)


def _list_spans(text: str, opening: int) -> Iterator[tuple[int, int, Any]]:
    """The items of a list that is known to be valid."""
    position = _after_blanks(text, opening + 1)
    while text[position] != "]":
        item, end = _value(text, position)
        yield position, end, item
        position = _after_blanks(text, end)
        if text[position] == ",":
            position = _after_blanks(text, position + 1)


def _value(text: str, position: int) -> tuple[Any, int]:
    try:
        return _DECODER.raw_decode(text, position)
    except json.JSONDecodeError as error:
        cause = "it ends too early and may be truncated" if error.pos >= len(text) else error.msg
        raise UnreadableError(error.lineno, f"not valid JSON: {cause}") from None
    except RecursionError:
        raise UnreadableError(text.count("\n", 0, position) + 1, "the JSON is nested too deeply") from None
    except ValueError:
        raise UnreadableError(text.count("\n", 0, position) + 1, "the JSON holds a number that is too long") from None


def _after_blanks(text: str, position: int) -> int:
    blanks = _BLANKS.match(text, position)
    return blanks.end() if blanks else position
