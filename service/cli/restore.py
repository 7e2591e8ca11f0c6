"""`milkrun restore`."""

from collections import deque
from pathlib import Path
from typing import Annotated

import typer

from service.cli.flags import KAFKA_CLIENT, choose_store, with_settings
from service.runtime.archive import Contents, read_archive
from service.settings import Settings


@with_settings("data_dir", *KAFKA_CLIENT, "partitions", "replication")
def command(
    file: Annotated[Path, typer.Argument(help="A file that `milkrun backup` wrote.")], settings: Settings
) -> None:
    """Load a backup into an empty --data-dir, or into empty topics of --broker. Start the service afterwards."""
    settings, contents = choose_store(settings), Contents()
    # A first pass proves the file whole before anything is written.
    deque(contents.counting(read_archive(file)), maxlen=0)
    if settings.broker:
        from service.runtime.kafka.backup import write_records as write_topics

        write_topics(settings, read_archive(file))
    else:
        from service.runtime.embedded.backup import write_records

        write_records(settings.data_dir, read_archive(file))
    typer.echo(f"restored {file} ({contents})")
