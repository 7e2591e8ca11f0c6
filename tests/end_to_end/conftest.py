"""Services to test against. A test that takes `service` or `new_service` runs once on each runtime."""

import itertools
import uuid
from contextlib import ExitStack

import pytest

from tests.end_to_end.service_process import ServiceProcess
from tests.end_to_end.shops import Shops
from tests.kafka_broker import broker  # noqa: F401
from tests.receiver import receiver  # noqa: F401


@pytest.fixture(params=["embedded", "kafka"])
def runtime_name(request):
    return request.param


@pytest.fixture
def empty_store(runtime_name, request):
    """Makes the flags that put a service on empty topics. An embedded one has an empty folder without any."""

    def flags():
        if runtime_name == "embedded":
            return []
        address = request.getfixturevalue("broker").address
        return ["--broker", address, "--topic-prefix", f"test-{uuid.uuid4().hex[:8]}"]

    return flags


@pytest.fixture
def new_service(empty_store, tmp_path):
    """Makes a service that is not started yet. It is killed when the test ends."""
    numbers = itertools.count()
    with ExitStack() as services:

        def make(*flags, **variables):
            folder = tmp_path / f"service-{next(numbers)}"
            return services.push(_on_store(folder, empty_store(), *flags, **variables))

        yield make


@pytest.fixture(scope="package")
def _shared_services():
    with ExitStack() as stack:
        yield stack, {}


@pytest.fixture
def service(runtime_name, empty_store, _shared_services, tmp_path_factory):
    """One running service that many tests share, each with depots of its own. It has an inbox and an outbox."""
    stack, running = _shared_services
    if runtime_name not in running:
        folder = tmp_path_factory.mktemp(runtime_name)
        flags = ["--inbox", folder / "inbox", "--outbox", folder / "outbox", "--log-format", "json"]
        running[runtime_name] = stack.enter_context(_on_store(folder, empty_store(), *flags))
    return running[runtime_name]


@pytest.fixture
def shops():
    return Shops(f"t{uuid.uuid4().hex[:8]}")


def _on_store(folder, store, *flags, **variables):
    service = ServiceProcess(folder, *store, *flags, MILKRUN_PARTITIONS="2", **variables)
    service.store = store or ["--data-dir", service.data_dir]
    return service
