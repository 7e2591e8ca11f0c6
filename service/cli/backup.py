"""`milkrun backup`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from service.cli.flags import KAFKA_CLIENT, choose_store, with_settings
from service.errors import ServiceError
from service.runtime.archive import Contents, Record, write_archive
from service.settings import Settings


@with_settings("data_dir", *KAFKA_CLIENT)
def command(
    file: Annotated[Path, typer.Argument(help="The backup to write.")],
    settings: Settings,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write the log and plans of --data-dir, or of --broker, to one file. The service may go on running."""
    if file.exists() and not (force and file.is_file()):
        raise ServiceError(f"{file} exists; name another file" + (", or pass --force" if file.is_file() else ""))
    if not file.parent.is_dir():
        raise ServiceError(f"{file.parent} is not a folder")
    contents = Contents()
    write_archive(file, contents.counting(_records(choose_store(settings))))
    typer.echo(f"wrote {file} ({contents})")


def _records(settings: Settings) -> Iterable[Record]:
    if settings.broker:
        from service.runtime.kafka.backup import read_records as read_topics

        return read_topics(settings)
    from service.runtime.embedded.backup import read_records

    return read_records(settings.data_dir)
