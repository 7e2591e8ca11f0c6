"""A real service and a real browser. Every page is watched for script errors, dialogs and requests to other hosts."""

import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.end_to_end.service_process import ServiceProcess
from tests.prerequisites import require_program
from tests.service.console.dairy import Dairy

PATIENCE_MS = 60_000
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
DESKTOP = {"width": 1440, "height": 900}


@pytest.fixture(scope="package")
def browser():
    chromium = require_program("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def new_page(browser):
    contexts, trouble = [], []

    def note_error(message):
        # Chromium logs every 4xx, and tests that provoke one check it themselves.
        if message.type == "error" and "status of 4" not in message.text:
            trouble.append(message.text)

    def answer(dialog):
        if dialog.type != "confirm":
            trouble.append(f"a script opened {dialog.message!r}")
        dialog.accept()

    def make(**options):
        contexts.append(browser.new_context(**{"viewport": DESKTOP} | options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", note_error)
        page.on("pageerror", trouble.append)
        page.on("dialog", answer)
        page.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or trouble.append(request.url))
        return page

    yield make
    for context in contexts:
        context.close()
    assert trouble == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture(scope="package")
def service(tmp_path_factory):
    with ServiceProcess(tmp_path_factory.mktemp("console"), "--solver-processes", 1) as running:
        yield running


@pytest.fixture
def dairy(service):
    """A depot of this test's own, not opened yet."""
    yield Dairy(service, f"d{uuid.uuid4().hex[:6]}")
    # Rejections that name no depot would show on the next test's pages.
    for rejection in service.get("/v1/rejected"):
        service.http.delete(f"/v1/rejected/{rejection['id']}")


@pytest.fixture
def other_site():
    """A second origin on loopback. It answers every path with `body`, and lists the paths in `asked`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", self.server.media_type)
            self.end_headers()
            self.wfile.write(self.server.body.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.asked = f"http://127.0.0.1:{server.server_port}", []
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()
