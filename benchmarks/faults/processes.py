"""`milkrun serve` as a process to be watched and harmed."""

import contextlib
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import httpx
import psutil

ROOT = Path(__file__).parents[2]
PATIENCE_S = 240.0
Found = TypeVar("Found")


def eventually(condition: Callable[[], Found | None], what: str, pause_s: float = 0.1) -> Found:
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(pause_s)
    return found


class Server:
    """Starts at once. `settings` are the service's; `fault` and `without` are the launcher's."""

    def __init__(self, folder: Path, fault: str = "", without: str = "", **settings: object) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self._log = folder, folder / f"{time.monotonic_ns()}.log"
        variables = {name: value for name, value in os.environ.items() if not name.startswith("MILKRUN_")}
        given = {"port": 0, "data_dir": folder / "data"} | settings
        variables |= {f"MILKRUN_{name.upper()}": str(value) for name, value in given.items()}
        variables |= {"PYTHONPATH": str(ROOT), "FAULT": fault, "WITHOUT": without}
        module = "benchmarks.faults.launcher" if fault or without else "service"
        with self._log.open("wb") as log:
            self.process = subprocess.Popen([sys.executable, "-m", module, "serve"], stderr=log, env=variables)
        self._http = httpx.Client(timeout=60, trust_env=False)
        self._url = ""

    @property
    def log(self) -> str:
        return self._log.read_text(errors="replace")

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    @property
    def frozen(self) -> bool:
        return self.alive and psutil.Process(self.process.pid).status() == psutil.STATUS_STOPPED

    @property
    def url(self) -> str:
        """Empty until it listens."""
        if not self._url and (found := re.search(r"listening on (http://[\d.]+:\d+)", self.log)):
            self._url = found[1]
        return self._url

    def ask(self, path: str, body: bytes | None = None) -> httpx.Response | None:
        """A GET, or with `body` a POST. None if there is no answer."""
        if self.alive and not self.frozen and self.url:
            with contextlib.suppress(httpx.TransportError):
                return self._http.request("GET" if body is None else "POST", self.url + path, content=body)
        return None

    def status(self, path: str) -> int | None:
        answer = self.ask(path)
        return None if answer is None else answer.status_code

    def await_ready(self) -> "Server":
        eventually(lambda: not self.alive or self.status("/readyz") == 200, "a worker to be ready")
        if not self.alive:
            raise RuntimeError(f"the worker ended with status {self.process.returncode}:\n{self.log[-3000:]}")
        return self

    def metric(self, name: str, *labels: str) -> float:
        """The sum of the samples whose line has all of `labels` in it."""
        answer = self.ask("/metrics")
        lines = [line for line in (answer.text if answer else "").splitlines() if re.match(rf"{name}[ {{]", line)]
        return sum(float(line.rpartition(" ")[2]) for line in lines if all(label in line for label in labels))

    def solvers(self) -> list[psutil.Process]:
        with contextlib.suppress(psutil.Error):
            return [child for child in psutil.Process(self.process.pid).children() if child.status() != "zombie"]
        return []

    def terminate(self) -> int:
        self.process.terminate()
        return self.process.wait(PATIENCE_S)

    def kill(self) -> None:
        children = self.solvers() if self.alive else []
        self.process.kill()
        self.process.wait()
        for child in children:
            with contextlib.suppress(psutil.Error):
                child.kill()
        self._http.close()
