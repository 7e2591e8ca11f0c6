"""The services of docker-compose.yml as plain processes.

Commands, settings and health checks are the file's own. Only what a container would supply is replaced: every address
becomes a free port on loopback, and every volume a folder.
"""

import re
import shlex
import shutil
import subprocess
import sys
import uuid
from contextlib import ExitStack

import yaml

from service.runtime.kafka.local_broker import JAVA_OPTIONS, fetch_jars, free_port
from tests.end_to_end.service_process import MILKRUN, ROOT, environment, eventually

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
_ADDRESS = re.compile(r"(0\.0\.0\.0|127\.0\.0\.1|kafka|worker-\d)([:/])(\d{4,5})\b")


def image_settings():
    """The MILKRUN_* variables that the Dockerfile sets."""
    words = shlex.split((ROOT / "deploy/Dockerfile").read_text().replace("\\\n", ""), comments=True)
    return dict(word.split("=", 1) for word in words if word.startswith("MILKRUN_"))


class Stack(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.processes, self._ports = folder, {}, {}

    def url(self, name, port):
        return f"http://127.0.0.1:{self._port(name, port)}"

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def start(self, name, *more_arguments):
        service = COMPOSE["services"][name]
        for other in service.get("depends_on", {}):
            self.wait_until_healthy(other)
        arguments = [*(self._local(name, word) for word in service.get("command", [])), *more_arguments]
        variables = image_settings() | service.get("environment", {})
        variables = {key: self._local(name, value) for key, value in variables.items()}
        if name == "kafka":
            self._spawn(name, self._kafka(variables), {})
        elif name == "prometheus":
            self._configure_prometheus()
            self._spawn(name, ["prometheus", *arguments], {})
        else:
            listening = {"MILKRUN_HOST": "127.0.0.1", "MILKRUN_PORT": str(self._port(name, 8080))}
            self._spawn(name, [*MILKRUN, *arguments], variables | listening)

    def wait_for(self, condition, what):
        def holds():
            for name, process in self.processes.items():
                assert process.poll() is None, f"{name} ended before {what}:\n{self.log(name)[-3000:]}"
            return condition()

        # Each look starts a process or asks one that is busy starting.
        return eventually(holds, what, pause_s=0.5)

    def wait_until_healthy(self, name):
        _, *check = (self._local(name, word) for word in COMPOSE["services"][name]["healthcheck"]["test"])
        check[0] = sys.executable if check[0] == "python" else check[0]
        self.wait_for(lambda: subprocess.run(check, capture_output=True).returncode == 0, f"{name} was healthy")

    def stop(self, name):
        """SIGTERM, as `docker compose stop` sends. Returns the exit status."""
        process = self.processes.pop(name)
        process.terminate()
        return process.wait(120)

    def _spawn(self, name, command, variables):
        with (self.folder / f"{name}.log").open("ab") as log:
            process = subprocess.Popen(command, env=environment(**variables), stdout=log, stderr=log, cwd=self.folder)
        self.processes[name] = process
        self.callback(process.wait)
        self.callback(process.kill)

    def _port(self, name, port):
        if (name, port) not in self._ports:
            self._ports[name, port] = free_port()
        return self._ports[name, port]

    def _local(self, name, text):
        """`text` as the service `name` must see it outside a container."""

        def on_loopback(address):
            owner = address[1] if address[1] in COMPOSE["services"] else name
            return f"127.0.0.1{address[2]}{self._port(owner, int(address[3]))}"

        text = _ADDRESS.sub(on_loopback, text)
        return re.sub(r"(^|=)/(?=var/|etc/|prometheus)", lambda start: f"{start[1]}{self.folder / name}/", text)

    def _kafka(self, variables):
        """Do as the image does: turn KAFKA_A_B into the property a.b, and format the storage."""
        properties = self.folder / "server.properties"
        settings = {key.removeprefix("KAFKA_"): value for key, value in variables.items() if key.startswith("KAFKA_")}
        properties.write_text("".join(f"{key.lower().replace('_', '.')}={value}\n" for key, value in settings.items()))
        java = ["java", *JAVA_OPTIONS, "-cp", str(fetch_jars() / "*")]
        format_storage = ["kafka.tools.StorageTool", "format", "-c", properties, "-t", uuid.uuid4().hex[:21] + "A"]
        subprocess.run([*java, *format_storage], check=True, capture_output=True)
        return [*java, "kafka.Kafka", properties]

    def _configure_prometheus(self):
        """The shipped configuration, scraping often so that rates have samples within seconds."""
        mounted = self.folder / "prometheus/etc/prometheus"
        shutil.copytree(ROOT / "deploy/prometheus", mounted)
        config = yaml.safe_load(self._local("prometheus", (mounted / "prometheus.yml").read_text()))
        config["global"] |= {"scrape_interval": "1s", "evaluation_interval": "1s"}
        (mounted / "prometheus.yml").write_text(yaml.safe_dump(config))
