"""`milkrun restore`."""

from collections import deque
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from service.cli.flags import KAFKA_CLIENT, choose_store, with_settings
from service.runtime.archive import Contents, archive_format, read_archive
from service.runtime.cutoff import wall_clock
from service.runtime.restoring import Precautions
from service.settings import Settings

NEXT_STEPS = (
    "The service will hold its cutoff clock, outbox and webhook. Start it, send the feeds since the backup again and "
    "`delivery` events for what was driven since, and then run `milkrun resume`."
)


@with_settings("data_dir", *KAFKA_CLIENT, "partitions", "replication")
def command(
    file: Annotated[Path, typer.Argument(help="A file that `milkrun backup` wrote.")],
    settings: Settings,
    move: Annotated[
        bool, typer.Option("--move", help="The old service was stopped before this backup, and stays so: hold nothing.")
    ] = False,
) -> None:
    """Load a backup into an empty --data-dir, or into empty topics of --broker. Start the service afterwards."""
    settings, contents, precautions = choose_store(settings), Contents(), Precautions()
    # A first pass proves the file whole before anything is written.
    deque(precautions.learning(contents.counting(read_archive(file))), maxlen=0)
    # Programs that replay history from a backup of format 1 count on its revisions going on.
    added = () if move else precautions.records(wall_clock(), live_only=archive_format(file) == 1)
    records = chain(read_archive(file), added)
    if settings.broker:
        from service.runtime.kafka.backup import write_records as write_topics

        write_topics(settings, records)
    else:
        from service.runtime.embedded.backup import write_records

        write_records(settings.data_dir, records)
    typer.echo(f"restored {file} ({contents})")
    if not move:
        typer.echo(NEXT_STEPS, err=True)
