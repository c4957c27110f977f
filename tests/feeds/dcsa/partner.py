"""A publisher or subscriber on loopback, which answers as a test tells it to."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit


class Asked(NamedTuple):
    path: str
    query: dict
    headers: object
    body: bytes


def page(*events, cursor=None):
    return 200, {"Next-Page-Cursor": cursor} if cursor else {}, {"events": events}


def failure(status, message, **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    return status, headers, {"feedbackElements": [{"severity": "ERROR", "message": message}]}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address, content = urlsplit(self.path), self.rfile.read(int(self.headers["Content-Length"] or 0))
        self.server.asked.append(Asked(address.path, dict(parse_qsl(address.query)), self.headers, content))
        answer = self.server.answers.pop(0) if self.server.answers else failure(403, "No more answers")
        status, headers, body = answer() if callable(answer) else answer
        self.send_response_only(status)
        for name, value in {"API-Version": "2.0.0", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body, indent=1).encode())

    do_POST = do_GET


@contextmanager
def serving():
    """When its answers run out it refuses, which ends a poll."""
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.asked, server.answers, server.url = [], [], f"http://127.0.0.1:{server.server_port}/events"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
