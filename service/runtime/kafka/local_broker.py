"""A single Apache Kafka broker on loopback, run from its Maven artifacts: `python -m service.kafka.local_broker`."""

import argparse
import atexit
import base64
import contextlib
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from service.errors import ServiceError
from service.runtime.system import require_posix

KAFKA_VERSION = "4.3.1"
OLDEST_KAFKA_VERSION = "3.1.2"
LOGGING_ARTIFACTS = (("org.slf4j", "slf4j-api", "2.0.17"), ("org.slf4j", "slf4j-simple", "2.0.17"))
# The broker shares a laptop with the solver: a small heap, the quick compiler only, one collector thread.
JAVA_OPTIONS = (
    "-Xmx512m",
    "-XX:TieredStopAtLevel=1",
    "-XX:+UseSerialGC",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
)
START_SECONDS = 180
# Below the ports that systems give to outgoing connections and to servers that ask for port 0.
_PORTS = range(20_000, 32_000)


class BrokerError(ServiceError):
    """The broker could not be fetched or started."""


@dataclass(frozen=True)
class SecureListener:
    """A second listener that takes only TLS with SCRAM-SHA-512."""

    port: int
    key_and_certificate: Path
    username: str
    password: str


def free_port() -> int:
    """A free TCP port on loopback. No other call, in any process, gets it while this process lives."""
    for port in random.SystemRandom().sample(_PORTS, 200):
        # Java binds the port only seconds later, so the UDP port of the same number is held as the reservation.
        reservation = socket.socket(type=socket.SOCK_DGRAM)
        try:
            reservation.bind(("127.0.0.1", port))
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", port))
        except OSError:
            reservation.close()
        else:
            atexit.register(reservation.close)
            return port
    raise BrokerError(f"found no free port from {_PORTS[0]} to {_PORTS[-1]}")


def jar_folder(version: str = KAFKA_VERSION) -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "milkrun" / f"kafka-{version}"


def fetch_jars(version: str = KAFKA_VERSION) -> Path:
    """Return the folder of the broker's jars, asking Maven for them the first time."""
    jars = jar_folder(version)
    if not jars.is_dir():
        require_posix()
        import fcntl

        jars.parent.mkdir(parents=True, exist_ok=True)
        # One process downloads and the others wait: Maven's own cache is not safe to share.
        with (jars.parent / "fetch.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not jars.is_dir():
                _download(jars, version)
    return jars


def _download(jars: Path, kafka_version: str) -> None:
    print(f"Fetching Apache Kafka {kafka_version} with Maven into {jars}", file=sys.stderr)
    dependencies = "".join(
        f"<dependency><groupId>{group}</groupId><artifactId>{name}</artifactId><version>{version}</version></dependency>"
        for group, name, version in (("org.apache.kafka", "kafka_2.13", kafka_version), *LOGGING_ARTIFACTS)
    )
    with tempfile.TemporaryDirectory(dir=jars.parent) as scratch:
        pom, fetched = Path(scratch, "pom.xml"), Path(scratch, "jars")
        pom.write_text(
            "<project><modelVersion>4.0.0</modelVersion><groupId>milkrun</groupId><artifactId>broker</artifactId>"
            f"<version>1</version><dependencies>{dependencies}</dependencies></project>"
        )
        goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", f"-DoutputDirectory={fetched}"]
        _run([_program("mvn"), "--quiet", "--batch-mode", "--file", str(pom), *goal])
        # Renamed whole, so that an interrupted download is never taken for a complete one.
        fetched.rename(jars)


class LocalBroker:
    """One broker whose topics live in `folder`, and so outlast `stop` and `start`.

    `properties` add to and replace the usual ones. Java classes in `folder` are on its class path.
    """

    def __init__(
        self,
        folder: Path,
        port: int | None = None,
        secure: SecureListener | None = None,
        properties: Mapping[str, object] | None = None,
        version: str = KAFKA_VERSION,
    ) -> None:
        self.folder, self.port, self.secure = folder.resolve(), port or free_port(), secure
        self.properties, self.version = dict(properties or {}), version
        self.address, self.controller_address = f"127.0.0.1:{self.port}", f"127.0.0.1:{free_port()}"
        self.cluster_id = base64.urlsafe_b64encode(uuid.uuid4().bytes).rstrip(b"=").decode()
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        if _listens(self.port):
            raise BrokerError(f"port {self.port} is in use; choose another with --port")
        self.folder.mkdir(parents=True, exist_ok=True)
        properties = self.folder / "server.properties"
        properties.write_text("".join(f"{name}={value}\n" for name, value in self._properties().items()))
        java = [
            _program("java"),
            *JAVA_OPTIONS,
            "-cp",
            os.pathsep.join(map(str, (fetch_jars(self.version) / "*", self.folder))),
        ]
        if not (self.folder / "topics" / "meta.properties").exists():
            _run([*java, "kafka.tools.StorageTool", "format", "-c", str(properties), *self._format_options()])
        with (self.folder / "broker.log").open("ab") as log:
            self.process = subprocess.Popen([*java, "kafka.Kafka", str(properties)], stdout=log, stderr=log)
        try:
            self._await_listening(self.process)
        except BaseException:
            self.stop(kill=True)
            raise

    def stop(self, kill: bool = False) -> None:
        if self.process is None:
            return
        if not kill:
            self.process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(30)
        self.process.kill()
        self.process.wait()
        self.process = None

    def _await_listening(self, process: subprocess.Popen[bytes]) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not _listens(self.port):
            if process.poll() is not None or time.monotonic() > deadline:
                log = (self.folder / "broker.log").read_text(errors="replace")
                raise BrokerError(f"the broker did not start (it needs Java 17 or later):\n{log[-2000:]}")
            time.sleep(0.2)

    def _format_options(self) -> list[str]:
        options = [f"--cluster-id={self.cluster_id}"]
        if self.secure:
            options += ["--add-scram", f"SCRAM-SHA-512=[name={self.secure.username},password={self.secure.password}]"]
        return options

    def _properties(self) -> dict[str, object]:
        listeners = f"PLAINTEXT://{self.address}"
        properties: dict[str, object] = {
            "node.id": 1,
            "process.roles": "broker,controller",
            "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SECURE:SASL_SSL",
            "inter.broker.listener.name": "PLAINTEXT",
            "controller.listener.names": "CONTROLLER",
            "controller.quorum.voters": f"1@{self.controller_address}",
            "log.dirs": (self.folder / "topics").as_posix(),
            "group.initial.rebalance.delay.ms": 0,
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "transaction.state.log.num.partitions": 1,
            "log.cleaner.dedupe.buffer.size": 16 * 2**20,
            "num.io.threads": 2,
            "num.network.threads": 2,
        }
        if self.secure:
            listeners += f",SECURE://127.0.0.1:{self.secure.port}"
            properties |= {
                "sasl.enabled.mechanisms": "SCRAM-SHA-512",
                "listener.name.secure.scram-sha-512.sasl.jaas.config": (
                    "org.apache.kafka.common.security.scram.ScramLoginModule required;"
                ),
                "ssl.keystore.type": "PEM",
                "ssl.keystore.location": self.secure.key_and_certificate.as_posix(),
            }
        properties["listeners"] = f"{listeners},CONTROLLER://{self.controller_address}"
        return properties | {"advertised.listeners": listeners} | self.properties


def _program(name: str) -> str:
    if path := shutil.which(name):
        return path
    raise BrokerError(f"{name} is not on PATH; a local broker needs Java 17 or later, and Maven the first time")


def _run(command: list[str]) -> None:
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    if finished.returncode:
        raise BrokerError(f"{Path(command[0]).name} failed:\n{(finished.stdout + finished.stderr)[-2000:]}")


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m service.kafka.local_broker", description=__doc__)
    parser.add_argument("--port", type=int, default=9092)
    parser.add_argument("--data-dir", type=Path, help="keep the topics here (default: a folder removed on exit)")
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with (
            tempfile.TemporaryDirectory(prefix="milkrun-kafka-") as scratch,
            LocalBroker(arguments.data_dir or Path(scratch), arguments.port) as broker,
        ):
            print(f"Apache Kafka {KAFKA_VERSION} listens on {broker.address}; Ctrl-C stops it.", flush=True)
            print(f"Next: milkrun serve --broker {broker.address}", flush=True)
            if broker.process and broker.process.wait():
                log = (broker.folder / "broker.log").read_text(errors="replace")
                raise BrokerError(f"the broker stopped:\n{log[-2000:]}")
    except KeyboardInterrupt:
        pass
    except ServiceError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
