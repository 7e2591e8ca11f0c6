"""Backups on a schedule. Each is a `milkrun backup` in a process of its own, so that intake does not wait for it."""

import logging
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from pydantic import SecretStr

from service.errors import ServiceError
from service.metrics import Metrics
from service.runtime.background import Background
from service.settings import Settings

log = logging.getLogger(__name__)

LOOK_S = 1.0
RETRY_S = 60.0
_STAMP = "%Y%m%dT%H%M%SZ"


class ScheduledBackups(Background):
    """The newest file in the folder says when the next is due, so restarts and workers that share it add none."""

    def __init__(self, folder: Path, settings: Settings, metrics: Metrics) -> None:
        self._folder, self._settings = folder, settings
        self._prefix = settings.topic_prefix
        self._due_at = self._started_at = time.time()
        super().__init__("backups")
        metrics.backup_overdue.set_function(lambda: max(time.time() - self._due_at, 0))

    def _run(self) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            try:
                self._back_up_if_due()
                pause = LOOK_S
            except (OSError, ServiceError) as error:
                pause = min(RETRY_S, max(self._settings.backup_hours * 3600, LOOK_S))
                log.error("no backup was made: %s; next try in %g s", error, pause)

    def _back_up_if_due(self) -> None:
        if not self._is_due():
            return
        with self._turn() as ours:
            if not (ours and self._is_due()):
                return
            for partial in self._folder.glob(f".{self._prefix}-*Z.gz.*"):
                partial.unlink()
            if self._write(self._folder / f"{self._prefix}-{datetime.now(UTC):{_STAMP}}.gz"):
                # Only once a newer one is whole.
                for _, old in self._backups()[: -self._settings.backups_kept]:
                    old.unlink()

    def _is_due(self) -> bool:
        now = time.time()
        # One dated in the future, by a clock that was wrong, must not put off all others.
        made = [at for at, _ in self._backups() if at <= now + RETRY_S]
        self._due_at = made[-1] + max(self._settings.backup_hours * 3600, 1) if made else self._started_at
        return now >= self._due_at

    def _backups(self) -> list[tuple[float, Path]]:
        """Those that this schedule made, oldest first, with their Unix times. Other files are never touched."""
        pattern = re.compile(rf"{re.escape(self._prefix)}-(\d{{8}}T\d{{6}}Z)\.gz")
        named = [(pattern.fullmatch(path.name), path) for path in self._folder.glob("*.gz")]
        return sorted((datetime.fromisoformat(match[1]).timestamp(), path) for match, path in named if match)

    @contextmanager
    def _turn(self) -> Iterator[bool]:
        import fcntl

        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (self._folder / f".{self._prefix}.lock").open("ab") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                yield False
            else:
                yield True

    def _write(self, file: Path) -> bool:
        """False if the service stops first."""
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "service", "backup", str(file.absolute())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=_environment(self._settings),
            text=True,
            errors="replace",
        ) as process:
            while not self._stopping.is_set():
                try:
                    output, _ = process.communicate(timeout=LOOK_S)
                except subprocess.TimeoutExpired:
                    continue
                last_line = output.strip().rpartition("\n")[2].removeprefix("milkrun: ")
                if process.returncode:
                    raise ServiceError(last_line or f"its process ended with status {process.returncode}")
                log.info("%s", last_line)
                return True
            process.kill()
            return False


def _environment(settings: Settings) -> dict[str, str]:
    """With the settings that name the store and no others. Unlike flags, variables are hidden from other users."""
    variables = {name: value for name, value in os.environ.items() if not name.upper().startswith("MILKRUN_")}
    for name, value in settings:
        if value is not None and (name in ("data_dir", "broker", "topic_prefix") or name.startswith("kafka_")):
            text = value.get_secret_value() if isinstance(value, SecretStr) else str(value)
            variables[f"MILKRUN_{name.upper()}"] = text
    return variables | {"PYTHONPATH": os.pathsep.join(sys.path)}
