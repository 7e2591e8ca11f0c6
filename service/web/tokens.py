"""The tokens that a service accepts, and what each one grants."""

import hashlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from schemas.errors import InputError
from service.logs import blank_in_logs
from service.runtime.senders import ANYONE, Sender, Stores
from service.settings import MEGABYTE, Settings, listed

log = logging.getLogger(__name__)

Access = Literal["read", "write", "send"]
_Ids = Annotated[frozenset[Annotated[str, Field(min_length=1)]], Field(min_length=1)]


@dataclass(frozen=True)
class Grant:
    """A browser holds one password, so `write` also reads. `send` only posts feeds."""

    access: Access
    sender: Sender = ANYONE


OPEN = Grant("write")


class _Listed(BaseModel):
    """One token of the file. A misspelt or empty limit is refused, since to ignore it would grant more."""

    model_config = ConfigDict(extra="forbid")

    name: str = Field(pattern=r"^[\w.@+ -]{1,64}$")
    token: str | None = Field(default=None, pattern=r"^[!-~]+$")
    sha256: str | None = Field(default=None, pattern=r"^[0-9a-fA-F]{64}$")
    access: Access | None = None
    depots: _Ids | None = None
    stores: _Ids = frozenset()
    chains: _Ids = frozenset()
    partners: _Ids = frozenset()

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if (self.token is None) == (self.sha256 is None):
            raise ValueError("needs either token or sha256")
        if (self.stores or self.chains or self.partners) and self.access not in (None, "send"):
            raise ValueError("a token for stores, chains or partners can only have the access `send`")
        return self

    def grant(self) -> Grant:
        stores = Stores(self.stores, self.chains, self.partners) if self.stores | self.chains | self.partners else None
        return Grant(self.access or ("send" if stores else "read"), Sender(self.name, self.depots, stores))


class Tokens:
    """Those of the settings and of --tokens-file, which is read again when it changes. Raises InputError."""

    def __init__(self, settings: Settings) -> None:
        self._file = settings.tokens_file
        self._unnamed = dict(_unnamed(settings))
        self._version = self._file_version()
        self.grants = self._read()

    def grant(self, token: bytes) -> Grant | None:
        """Tokens are looked up by their digests, so the time that this takes tells nothing about them."""
        if (version := self._file_version()) != self._version:
            self._version = version
            try:
                self.grants = self._read()
                log.info("read %s again", self._file)
            except InputError as error:
                log.error("the earlier tokens stay in force: %s", error)
        return self.grants.get(_digest(token)) if token else None

    def _read(self) -> dict[str, Grant]:
        grants = dict(self._unnamed)
        for number, one in enumerate(_read_file(self._file) if self._file else (), 1):
            digest = (one.sha256 or "").lower() or _digest((one.token or "").encode())
            if first := grants.get(digest):
                raise InputError(f"{self._file}, token {number}", f"is the same as that of {first.sender.name!r}")
            grants[digest] = one.grant()
            blank_in_logs(one.token)
        return grants

    def _file_version(self) -> tuple[int, int, int] | None:
        try:
            status = self._file.stat() if self._file else None
        except OSError:
            return None
        return status and (status.st_mtime_ns, status.st_size, status.st_ino)


def _unnamed(settings: Settings) -> Iterator[tuple[str, Grant]]:
    kinds: tuple[Access, ...] = ("read", "write")
    for access in kinds:
        for number, token in enumerate(listed(getattr(settings, f"{access}_token")), 1):
            yield _digest(token.encode()), Grant(access, Sender(f"{access}-token-{number}"))


def _digest(token: bytes) -> str:
    return hashlib.sha256(token).hexdigest()


def _read_file(path: Path) -> Iterator[_Listed]:
    """No error quotes the file, which holds secrets."""
    try:
        with path.open("rb") as file:
            text = file.read(MEGABYTE + 1)
        if len(text) > MEGABYTE:
            raise InputError(str(path), "is larger than 1 MiB")
        document = yaml.load(text, _TextLoader)
    except OSError as error:
        raise InputError(str(path), error.strerror or "cannot be read") from None
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        raise InputError(place, "is not valid YAML or JSON, or repeats a field") from None
    if not isinstance(document, list) or not document:
        raise InputError(str(path), "should be a list of tokens, each with a name")
    for number, fields in enumerate(document, 1):
        try:
            yield _Listed.model_validate(fields)
        except ValidationError as error:
            raise InputError(f"{path}, token {number}", _explain(error)) from None


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    if first["type"] in ("extra_forbidden", "model_type"):
        return f"may have only the fields {', '.join(_Listed.model_fields)}"
    is_list = first["loc"][:1] in (("depots",), ("stores",), ("chains",), ("partners",))
    cause = "should be a list of ids, and not empty" if is_list else first["msg"].removeprefix("Value error, ")
    return f"{first['loc'][0]}: {cause}" if first["loc"] else cause


class _TextLoader(yaml.BaseLoader):
    """Every value stays text, so that `007` is not 7. Two tokens that run together for want of a dash are refused."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping = super().construct_mapping(node, deep)
        if len(mapping) < len(node.value):
            raise yaml.MarkedYAMLError(problem_mark=node.start_mark)
        return mapping
