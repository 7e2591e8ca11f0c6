"""A webhook's receiver on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

HANG_UP = 0


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server, key = self.server, self.headers["Idempotency-Key"]
        server.requests.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
        status = server.answers.pop(0) if server.answers else server.status_for(key)
        if status == 204:
            server.taken.append(key)
        if status != HANG_UP:
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.send_header("Retry-After", server.retry_after)
            self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    """It gives its `answers` first, and then `status_for` each idempotency key. `taken` has the keys that got 204."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.answers, server.taken = [], [], []
        server.status_for, server.retry_after = lambda _: 204, ""
        server.url = f"http://127.0.0.1:{server.server_port}/hook?key=hush"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()
