"""`milkrun send`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from schemas.errors import InputError
from schemas.readers import MAX_FILE_BYTES
from schemas.understanding import Understood
from service.cli import sheet_flags
from service.cli.flags import HTTP_CLIENT, KAFKA_CLIENT, choose_target, with_settings
from service.logs import configure_logs, printable
from service.runtime import Hints
from service.settings import MEGABYTE, Settings

MOST_LINES_SHOWN = 20
STANDARD_INPUT = Path("-")


@with_settings(*HTTP_CLIENT, *KAFKA_CLIENT, "encoding", "date_order", "decimal")
def command(
    files: Annotated[list[Path], typer.Argument(help="Feed or network files, in order; - is standard input.")],
    settings: Settings,
    kind: sheet_flags.Kind = None,
    column: sheet_flags.Column = None,
    date: sheet_flags.Date = None,
    store: sheet_flags.Store = None,
    period: sheet_flags.Period = None,
    calendar: sheet_flags.Calendar = None,
    sheet: sheet_flags.Sheet = None,
    save: sheet_flags.Save = None,
) -> None:
    """Feed files to a running service. Prints one JSON line a file, and exits 1 if any line was rejected."""
    hints = sheet_flags.hints_of(locals()).over(Hints(settings.encoding, settings.date_order, settings.decimal))
    settings = choose_target(settings)
    configure_logs(settings)
    for file in files:
        _require_sendable(file)
    clean = True
    for file in files:
        answer = submit(settings, _content(file), "stdin" if file == STANDARD_INPUT else _name(file), hints)
        typer.echo(json.dumps({"file": str(file), **answer}))
        _explain(file, answer)
        clean = clean and not answer.get("rejected")
    raise typer.Exit(0 if clean else 1)


def _require_sendable(file: Path) -> None:
    """A slip in the last name should not leave the first files sent and the rest not."""
    if file != STANDARD_INPUT:
        if file.is_dir():
            raise InputError(str(file), "is a folder; name the files in it")
        _require_size(file, file.stat().st_size)


def _require_size(file: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(str(file), f"is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MiB; split it")


def _name(file: Path) -> str:
    return file.name.encode("utf-8", "replace").decode()


def _content(file: Path) -> bytes:
    with open(sys.stdin.fileno(), "rb", closefd=False) if file == STANDARD_INPUT else file.open("rb") as stream:
        data = stream.read(MAX_FILE_BYTES + 1)
    _require_size(file, len(data))
    if file != STANDARD_INPUT and b"matrix_file" in data and file.suffix.lower() in (".json", ".yaml", ".yml"):
        # The road matrix lies beside the network file, where the service cannot read it.
        from schemas.network import load_network

        return load_network(file).model_dump_json(exclude_none=True).encode()
    return data


def submit(settings: Settings, data: bytes, name: str, hints: Hints) -> dict[str, Any]:
    """Send one file over HTTP or Kafka, and return its receipt."""
    if settings.url:
        from service.web.client import Client

        return Client(settings).send(data, name, hints)
    from service.runtime.kafka.client import send
    from service.web.answers import ReceiptAnswer

    receipt = send(settings, data, name, hints)
    return (
        {"bytes": len(data)}
        if receipt is None
        else ReceiptAnswer.of(receipt).model_dump(mode="json", exclude_defaults=True)
    )


def _explain(file: Path, answer: dict[str, Any]) -> None:
    rejected = answer.get("rejected", [])
    understood = Understood.model_validate(answer.get("understood") or {})
    lines = [f"{file}: read: {line}" for line in understood.lines()]
    lines += [f"{file}: warning: {warning}" for warning in answer.get("warnings", [])]
    lines += [f"{file}, line {one['line']}: {one['reason']}" for one in rejected[:MOST_LINES_SHOWN]]
    if len(rejected) > MOST_LINES_SHOWN:
        lines.append(f"{file}: and {len(rejected) - MOST_LINES_SHOWN} more rejected lines")
    for line in lines:
        typer.echo(printable(line), err=True)
