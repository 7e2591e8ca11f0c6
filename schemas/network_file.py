"""JSON and YAML text to plain values, without the guesses that would change an id or a time."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from schemas.errors import InputError
from schemas.matrix_file import read_matrix
from schemas.text import decode_document
from schemas.unreadable import UnreadableError

MAX_FILE_BYTES = 100_000_000
MAX_YAML_BYTES = 10_000_000
MAX_YAML_VALUES = 2_000_000  # with aliases expanded
MAX_DEPTH = 20

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def read_network_document(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(str(path), f"cannot be read: {error.strerror}") from None
    document = parse_document(data, str(path))
    travel = document.get("travel")
    if isinstance(travel, dict) and "matrix_file" in travel:
        travel.update(read_matrix(path.parent / str(travel.pop("matrix_file"))))
    return document


def parse_document(data: bytes, name: str) -> dict[str, Any]:
    """Tell JSON from YAML by content, and return the mapping at the top."""
    if len(data) > MAX_FILE_BYTES:
        raise InputError(name, f"is larger than {MAX_FILE_BYTES:,} bytes")
    try:
        text = decode_document(data)
    except UnreadableError as error:
        raise error.located(name) from None
    is_json = text.lstrip().startswith(("{", "//", "/*")) and not name.lower().endswith((".yaml", ".yml"))
    document = _parse_json(text, name) if is_json else _parse_yaml(text, name)
    if not isinstance(document, dict):
        raise InputError(name, "should be a JSON or YAML mapping with depot, products, fleet and retailers")
    return document


def network_text(document: dict[str, Any], as_yaml: bool) -> str:
    """The content of a network file."""
    if not as_yaml:
        return json.dumps(document, indent=1, ensure_ascii=False) + "\n"
    return yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=116)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True  # anchors would surprise whoever edits the file


def _parse_json(text: str, name: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_mapping)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}", f"is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(name, "is nested too deeply") from None
    except ValueError as error:
        raise InputError(name, str(error)) from None


def _mapping(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            owner = f" in {mapping['id']!r}" if isinstance(mapping.get("id"), str) else ""
            raise ValueError(f"the field {key!r} is given twice{owner}")
        mapping[key] = value
    return mapping


def _parse_yaml(text: str, name: str) -> Any:
    if len(text) > MAX_YAML_BYTES:
        raise InputError(name, f"is larger than {MAX_YAML_BYTES:,} bytes, the limit for YAML; use JSON")
    reader = _YamlReader(text)
    try:
        return reader.document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else reader.line
        near = "".join(text.split("\n")[max(line - 2, 0) : line])
        hint = "; there is a no-break space here, where a plain one may be meant" if "\xa0" in near else ""
        raise InputError(f"{name}, line {line}", f"is not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{name}, line {reader.line}", str(error).splitlines()[0]) from None


class _YamlReader:
    """Builds values from the parser's events. YAML's own typing would read 007 as 7, NO as false and 10:30 as 630."""

    def __init__(self, text: str) -> None:
        self.line = 1
        self._events = yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> Any:
        documents = [
            self._value(self._next(), 0) for event in self._events if isinstance(event, yaml.DocumentStartEvent)
        ]
        documents = [document for document in documents if document is not None]
        if len(documents) > 1:
            raise ValueError("holds several YAML documents; a file describes one depot")
        return documents[0] if documents else None

    def _next(self) -> Any:
        event: Any = next(self._events)
        self.line = event.start_mark.line + 1
        return event

    def _value(self, event: Any, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise ValueError(f"is nested more than {MAX_DEPTH} deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise ValueError(f"the alias *{event.anchor} has no anchor before it")
            value, size = self._anchors[event.anchor]
            self._count(size)
            return value
        before = self._values
        self._count(1)
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style else _plain_scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = _mapping(
                (_key(key), self._value(self._next(), depth + 1)) for key in self._until(yaml.MappingEndEvent)
            )
            value = _merged(value)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _until(self, end: type) -> Iterable[Any]:
        while not isinstance(event := self._next(), end):
            yield event

    def _count(self, values: int) -> None:
        self._values += values
        if self._values > MAX_YAML_VALUES:
            raise ValueError(f"expands to more than {MAX_YAML_VALUES:,} values")


def _key(event: Any) -> str:
    if not isinstance(event, yaml.ScalarEvent):
        raise ValueError("a field name should be plain text")
    return event.value


def _plain_scalar(text: str) -> Any:
    """Other numbers stay text, which the field that wants a number reads."""
    return int(text) if _WHOLE_NUMBER.fullmatch(text) else _WORDS.get(text.lower(), text)


def _merged(mapping: dict[str, Any]) -> dict[str, Any]:
    sources = mapping.pop("<<", [])
    for source in sources if isinstance(sources, list) else [sources]:
        if not isinstance(source, dict):
            raise ValueError("<< merges mappings only")
        mapping = source | mapping
    return mapping
