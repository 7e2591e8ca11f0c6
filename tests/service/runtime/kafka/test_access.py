"""TLS with SCRAM on the real broker, and what a worker exposes."""

import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import trustme

from service.errors import ServiceError
from service.runtime.kafka import client
from service.runtime.kafka.broker.cluster import Cluster
from service.settings import Settings
from tests.end_to_end.service_process import ServiceProcess, json_lines, milkrun
from tests.end_to_end.shops import TUESDAY


@pytest.fixture
def secure(broker):
    return {
        "broker": f"127.0.0.1:{broker.secure.port}",
        "kafka_ca_file": broker.folder / "ca.pem",
        "kafka_username": broker.secure.username,
        "kafka_password": broker.secure.password,
    }


def variables(settings):
    return {f"MILKRUN_{name.upper()}": str(value) for name, value in settings.items()}


def test_a_worker_uses_only_tls_listens_only_on_its_port_and_logs_no_password(site, broker, secure, shops, tmp_path):
    given = secure | {"topic_prefix": site.prefix, "partitions": 2, "log_level": "debug"}
    with ServiceProcess(tmp_path, **variables(given)) as worker:
        client.send(site.settings(**secure), json_lines([*shops.opening(), shops.close()]), "day.jsonl")
        plan = worker.plan(shops.depot, TUESDAY)
        sockets = psutil.Process(worker.process.pid).net_connections()
        assert [one.laddr for one in sockets if one.status == "LISTEN"] == [("127.0.0.1", worker.http.base_url.port)]
        peers = {one.raddr.port for one in sockets if one.raddr}
        assert broker.secure.port in peers
        assert broker.port not in peers
        assert worker.stop() == 0
        assert broker.secure.password not in worker.log
    assert [one.plan_id for one in client.read_plans(site.settings(**secure), False)] == [plan["plan_id"]]


def test_a_failure_to_connect_ends_in_one_message_that_names_the_cause(secure, tmp_path):
    def send(changes):
        return milkrun("send", "-", stdin="{}", **variables(secure | changes))

    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        causes = {
            "authentication": {"kafka_password": "not-the-password"},
            "certificate": {"kafka_ca_file": tmp_path / "other.pem"},
            "refused": {"broker": f"127.0.0.1:{deaf.getsockname()[1]}"},
        }
        # Side by side, because each goes on trying for ten seconds.
        with ThreadPoolExecutor() as threads:
            outcomes = dict(zip(causes, threads.map(send, causes.values()), strict=True))
    for cause, outcome in outcomes.items():
        [message] = outcome.stderr.splitlines()
        assert outcome.returncode == 1
        assert cause in message.lower()
        assert "not-the-password" not in message


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"broker": "localhost"}, "HOST:PORT"),
        ({"broker": "kafka://localhost:9092"}, "HOST:PORT"),
        ({"broker": "localhost:9092,"}, "HOST:PORT"),
        ({"broker": "localhost:99999"}, "HOST:PORT"),
        ({"kafka_username": "planner"}, "SASL needs both"),
        ({"kafka_ca_file": "absent.pem"}, "--kafka-ca-file absent.pem"),
    ],
)
def test_bad_settings_are_refused_before_anything_connects(given, message):
    with pytest.raises(ServiceError, match=message):
        Cluster(Settings(**{"broker": "localhost:9092"} | given))
