"""One real Apache Kafka broker for the whole test run. Import the `broker` fixture into a conftest or a test module."""

import atexit
import functools
import tempfile
import uuid
from pathlib import Path

import pytest
import trustme
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, load_pem_private_key

from service.runtime.kafka.local_broker import LocalBroker, SecureListener, free_port, jar_folder
from tests.prerequisites import require_program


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
    broker = LocalBroker(folder, secure=_secure_listener(folder))
    atexit.register(scratch.cleanup)
    atexit.register(broker.stop, kill=True)
    return broker


def running_broker():
    require_program("java")
    if not jar_folder().is_dir():
        require_program("mvn")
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
