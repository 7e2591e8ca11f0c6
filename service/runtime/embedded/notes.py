"""The notes of a data folder."""

import sqlite3
import threading
from collections import defaultdict
from typing import Any

import orjson

from service.runtime.embedded.database import Database
from service.runtime.notes import Note


class FolderNotes:
    """A `Notebook`. One process owns the folder, so its copy in memory is always current."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._writing = threading.Lock()
        self._notes: defaultdict[str, dict[str, Any]] = defaultdict(dict)
        if database.format >= 2:
            for kind, name, value in database.rows("SELECT kind, name, value FROM notes"):
                self._notes[kind][name] = orjson.loads(value)

    def refresh(self) -> None:
        pass

    def get(self, kind: str, name: str) -> Any:
        return self._notes[kind].get(name)

    def all(self, kind: str) -> dict[str, Any]:
        return dict(self._notes[kind])

    def write(self, kind: str, name: str, value: Any) -> None:
        with self._writing:
            with self._database.transaction() as transaction:
                store_note(transaction, Note(kind, name, value))
            if value is None:
                self._notes[kind].pop(name, None)
            else:
                self._notes[kind][name] = value


def store_note(transaction: sqlite3.Connection, note: Note) -> None:
    if note.value is None:
        transaction.execute("DELETE FROM notes WHERE kind = ? AND name = ?", (note.kind, note.name))
    else:
        transaction.execute("REPLACE INTO notes VALUES (?, ?, ?)", (note.kind, note.name, orjson.dumps(note.value)))
