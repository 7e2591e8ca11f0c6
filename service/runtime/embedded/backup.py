"""A data folder as the records of a backup, and back."""

import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

from service.errors import ServiceError
from service.runtime import Rejection, Waiting
from service.runtime.archive import Record
from service.runtime.embedded.database import Database
from service.runtime.embedded.log import Log
from service.runtime.embedded.notes import FolderNotes, store_note
from service.runtime.embedded.set_aside import MOST_REJECTIONS, RejectedInput, WaitingEvents
from service.runtime.entries import Entry
from service.runtime.notes import KEPT_NOTES, Note


def read_log(folder: Path, depot: str) -> Iterator[Entry]:
    with closing(Database(folder, writable=False)) as database:
        yield from (entry for _, entry in Log(database).entries(depot))


def read_records(folder: Path) -> Iterator[Record]:
    """Everything as of one moment. The service may go on running."""
    with closing(Database(folder, writable=False)) as database:
        yield from (entry for _, entry in Log(database).entries())
        yield from WaitingEvents(database)
        rejected = RejectedInput(database)
        yield from reversed(rejected.newest(MOST_REJECTIONS))
        yield from rejected.files()
        notes = FolderNotes(database)
        yield from (Note(kind, *note) for kind in KEPT_NOTES for note in notes.all(kind).items())


def write_records(folder: Path, records: Iterable[Record]) -> None:
    """Fill an empty data folder in one transaction, so that a damaged backup leaves it empty."""
    with closing(Database(folder)) as database:
        log, waiting, rejected = Log(database), WaitingEvents(database), RejectedInput(database)
        if log.depots() or waiting.count():
            raise ServiceError(f"the data folder {folder} is not empty; restore into a new one")
        try:
            with database.transaction() as transaction:
                for record in records:
                    if isinstance(record, Entry):
                        log.append(transaction, [record])
                    elif isinstance(record, Waiting):
                        waiting.update(transaction, [record])
                    elif isinstance(record, Rejection):
                        rejected.add(transaction, [record])
                    elif isinstance(record, Note):
                        store_note(transaction, record)
                    else:
                        rejected.keep_file(transaction, record)
                # Readers of /v1/plans hold positions of the old log as their cursors, and must not miss new plans.
                log.go_on_from(transaction, time.time_ns() // 1000)
                # An outbox that was set up on the empty folder would take every restored plan for a new one.
                transaction.execute("DELETE FROM subscribers")
        except sqlite3.IntegrityError:
            raise ServiceError("the backup holds one revision of a plan twice") from None
