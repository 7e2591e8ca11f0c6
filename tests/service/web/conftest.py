"""An embedded service in this process. It has no network, so it starts no solver."""

from contextlib import ExitStack

import httpx
import pytest

from service.serving import Service
from service.settings import Settings


@pytest.fixture
def serve(tmp_path):
    """Starts a service with the given settings, and returns a client of it."""
    with ExitStack() as stack:

        def start(**settings):
            service = stack.enter_context(Service(Settings(data_dir=tmp_path, port=0, **settings)))
            service.wait_until_ready()
            return stack.enter_context(httpx.Client(base_url=service.url, trust_env=False, timeout=60))

        yield start
