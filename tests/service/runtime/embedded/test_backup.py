import gzip
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest

from schemas.events import parse_event
from service.cli.app import main
from service.runtime.archive import write_archive
from service.runtime.embedded.backup import read_records, write_records
from service.runtime.entries import Entry
from tests.end_to_end.shops import Shops

EVENTS = [parse_event(event) for event in Shops("dairy").opening()]
ENTRY = Entry("dairy", datetime(2025, 3, 3, tzinfo=UTC), "test", EVENTS, list(range(len(EVENTS))))


def unpacked(change):
    return lambda data: gzip.compress(change(gzip.decompress(data)))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:-6], "damaged"),
        (lambda data: data[:-8] + bytes(8), "damaged"),
        (lambda _: b"retailer,product\n", "not a milkrun backup"),
        (unpacked(lambda text: text.removesuffix(b"end 0\n\n")), "damaged"),
        (unpacked(lambda text: text.replace(b"backup 2", b"backup 3")), "upgrade milkrun"),
    ],
)
def test_a_backup_that_is_not_whole_restores_nothing(damage, message, tmp_path):
    backup = tmp_path / "backup.gz"
    write_archive(backup, [ENTRY])
    backup.write_bytes(damage(backup.read_bytes()))
    with pytest.raises(SystemExit, match=message):
        main(["restore", str(backup), "--data-dir", str(tmp_path / "data")])
    assert not (tmp_path / "data").exists()


def test_a_failed_backup_leaves_the_earlier_one(tmp_path):
    backup = tmp_path / "backup.gz"
    backup.write_bytes(b"earlier")
    with pytest.raises(SystemExit, match="--force"):
        main(["backup", str(backup), "--data-dir", str(tmp_path)])
    with pytest.raises(SystemExit, match="holds no milkrun data"):
        main(["backup", str(backup), "--data-dir", str(tmp_path), "--force"])
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_a_data_folder_of_a_newer_release_is_refused(tmp_path):
    write_records(tmp_path, [ENTRY])
    assert list(read_records(tmp_path)) == [ENTRY]
    with closing(sqlite3.connect(tmp_path / "milkrun.sqlite")) as database:
        database.execute("PRAGMA user_version = 3")
    with pytest.raises(SystemExit, match="has format 3, and this milkrun reads up to 2"):
        main(["replay", "dairy", "--data-dir", str(tmp_path)])


@pytest.mark.parametrize("damage", [lambda data: data[:-2], lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:]])
def test_a_damaged_entry_is_named(damage, tmp_path):
    write_records(tmp_path, [ENTRY])
    with closing(sqlite3.connect(tmp_path / "milkrun.sqlite")) as database, database:
        [(packed,)] = database.execute("SELECT entry FROM log")
        database.execute("UPDATE log SET entry = ?", (damage(packed),))
    with pytest.raises(SystemExit, match="entry 1 of the log is damaged"):
        main(["replay", "dairy", "--data-dir", str(tmp_path)])
