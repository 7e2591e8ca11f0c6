"""On a system that cannot run the service, it says what is missing."""

import sqlite3
import subprocess
import sys

import pytest

from service.errors import ServiceError
from service.runtime.embedded.database import Database

WITHOUT_FCNTL = "import sys; sys.modules['fcntl'] = None; from service.cli.app import main; main()"


def test_an_old_sqlite_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 22, 0))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.22.0")
    with pytest.raises(ServiceError, match=r"needs SQLite 3\.25 or later; this Python has 3\.22\.0"):
        Database(tmp_path / "data")
    assert not (tmp_path / "data").exists()


@pytest.mark.slow
def test_without_posix_the_service_names_the_ways_to_run_it(tmp_path):
    command = [sys.executable, "-c", WITHOUT_FCNTL, "serve", "--port", "0", "--data-dir", tmp_path]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert finished.returncode == 1
    assert "on Windows, run it in WSL 2 or in Docker" in finished.stderr
    assert "Traceback" not in finished.stderr
