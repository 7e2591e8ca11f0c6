"""One real Apache Kafka broker for the whole test run. Import the `broker` fixture into a conftest or a test module."""

import atexit
import functools
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

import pytest
import trustme
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, load_pem_private_key

from benchmarks.faults.brokers import SHORT_SESSIONS
from service.runtime.kafka.local_broker import (
    KAFKA_VERSION,
    LocalBroker,
    SecureListener,
    fetch_jars,
    free_port,
    jar_folder,
)
from tests.prerequisites import require_program

# ACLs bind only users that a test adds. The policy binds only topics whose names start with `managed-`.
ACLS = {
    "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
    "super.users": "User:ANONYMOUS;User:planner",
}
POLICY = Path(__file__).with_name("ManagedPolicy.java")


def _policy(folder):
    if not shutil.which("javac"):
        return {}
    subprocess.run(["javac", "-proc:none", "-cp", fetch_jars() / "*", "-d", folder, POLICY], check=True)
    return {"create.topic.policy.class.name": POLICY.stem}


def _secure_listener(folder):
    """TLS with SCRAM. The authority that signs the broker's certificate is in `ca.pem` in the broker's folder."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    issued = authority.issue_cert("127.0.0.1")
    key = load_pem_private_key(issued.private_key_pem.bytes(), None)
    # Kafka reads only PKCS #8 keys.
    pkcs8 = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (folder / "broker.pem").write_bytes(pkcs8 + issued.cert_chain_pems[0].bytes())
    return SecureListener(free_port(), folder / "broker.pem", "planner", uuid.uuid4().hex)


@functools.cache
def _shared_broker():
    scratch = tempfile.TemporaryDirectory(prefix="milkrun-kafka-")
    folder = Path(scratch.name)
    broker = LocalBroker(folder, secure=_secure_listener(folder), properties=SHORT_SESSIONS | ACLS | _policy(folder))
    atexit.register(scratch.cleanup)
    atexit.register(broker.stop, kill=True)
    return broker


def require_kafka(version=KAFKA_VERSION):
    require_program("java")
    if not jar_folder(version).is_dir():
        require_program("mvn")


def running_broker():
    require_kafka()
    shared = _shared_broker()
    if shared.process is None:
        shared.start()
    return shared


@pytest.fixture
def broker():
    """Tests share it, so each uses a `topic_prefix` of its own."""
    return running_broker()


@pytest.fixture
def topic_prefix():
    return f"test-{uuid.uuid4().hex[:8]}"
