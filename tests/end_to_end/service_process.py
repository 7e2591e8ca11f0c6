"""`milkrun serve` as a process of its own, and the few calls that tests make to it."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx
from prometheus_client.parser import text_string_to_metric_families

ROOT = Path(__file__).parents[2]
PATIENCE_S = 180
MILKRUN = (sys.executable, "-m", "service")


def eventually(condition, what="the condition", patience_s=PATIENCE_S, pause_s=0.05):
    """The first true value of `condition`."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause_s)
    return value


def environment(**variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("MILKRUN_")}
    return inherited | {"PYTHONPATH": str(ROOT)} | variables


def milkrun(*arguments, stdin=None, **variables):
    """Run a command to its end."""
    command = [*MILKRUN, *map(str, arguments)]
    return subprocess.run(
        command, input=stdin, capture_output=True, text=True, timeout=PATIENCE_S, env=environment(**variables)
    )


def json_lines(events):
    return "".join(json.dumps(event) + "\n" for event in events).encode()


class ServiceProcess:
    """Its data and its log are in `folder`. Each start takes a free port. `variables` join its environment."""

    def __init__(self, folder, *flags, token=None, **variables):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.data_dir = self.folder / "data"
        self.flags = [str(flag) for flag in flags]
        self.process = None
        self._variables = variables
        self._log = self.folder / "service.log"
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.http = httpx.Client(timeout=PATIENCE_S, trust_env=False, headers=headers)

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.close()
            raise

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.kill()
        self.http.close()

    @property
    def log(self):
        """Of all its runs."""
        return self._log.read_text() if self._log.exists() else ""

    def start(self, program=MILKRUN):
        """Returns once the service is ready."""
        logged = len(self.log)
        command = [*program, "serve", "--port", "0", "--data-dir", str(self.data_dir), *self.flags]
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(command, stderr=log, env=environment(**self._variables))
        address = self.wait_for(lambda: re.search(r"listening on http://\S+:(\d+)", self.log[logged:]), "the port")
        self.url = self.http.base_url = f"http://127.0.0.1:{address[1]}"
        self.wait_for(lambda: self.http.get("/readyz").is_success, "readiness")
        return self

    def stop(self):
        """SIGTERM. Returns the exit status."""
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(PATIENCE_S)

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()

    def wait_for(self, condition, what="the condition"):
        def holds():
            assert self.process.poll() is None, f"the service ended before {what}:\n{self.log[-3000:]}"
            return condition()

        return eventually(holds, what)

    def get(self, path, **query):
        return self.http.get(path, params=query).raise_for_status().json()

    def send(self, content, **query):
        """Post bytes, or a list of events. Returns the receipt."""
        body = content if isinstance(content, bytes) else json_lines(content)
        return self.http.post("/v1/events", content=body, params=query).raise_for_status().json()

    def plan(self, depot, day, revision=1):
        """Waits for it."""

        def published():
            answer = self.http.get(f"/v1/depots/{depot}/plans/{day}", params={"revision": revision})
            return answer.status_code != 404 and answer.raise_for_status().json()

        return self.wait_for(published, f"the plan of {depot} for {day}")

    def plans(self, **query):
        """All that are published."""
        plans, cursor = [], ""
        while (page := self.get("/v1/plans", after=cursor, **query))["plans"]:
            plans, cursor = plans + page["plans"], page["cursor"]
        return plans

    def stock(self, depot, retailer):
        return self.get(f"/v1/depots/{depot}/retailers/{retailer}")["stock"]

    def metric(self, name, **labels):
        """The sum of the samples that have these labels, or None without any."""
        families = text_string_to_metric_families(self.http.get("/metrics").raise_for_status().text)
        samples = [sample for family in families for sample in family.samples if sample.name == name]
        values = [sample.value for sample in samples if labels.items() <= sample.labels.items()]
        return sum(values) if values else None

    def solver_processes(self):
        listing = subprocess.run(["ps", "-A", "-ww", "-o", "pid=,ppid=,args="], capture_output=True, text=True)
        rows = [line.split(None, 2) for line in listing.stdout.splitlines()]
        return [int(row[0]) for row in rows if int(row[1]) == self.process.pid and "solver_child" in row[2]]
