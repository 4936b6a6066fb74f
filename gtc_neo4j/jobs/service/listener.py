"""Serving /healthz and /metrics, and nothing else."""

import re
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any

from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from gtc_neo4j.errors import InputError

_ADDRESS = re.compile(r"(?:(?:\[([0-9a-fA-F:.]+)\]|([A-Za-z0-9_.-]+)):)?([0-9]{1,5})")
_TEXT = "text/plain; charset=utf-8"


def parse_address(text: str) -> tuple[str, int]:
    if not (found := _ADDRESS.fullmatch(text)) or int(found[3]) > 65535:
        raise InputError(
            f"--listen {text!r} is not a port up to 65535, or a host and a port. Write it like "
            "9464, 0.0.0.0:9464 or [::1]:9464."
        )
    return found[1] or found[2] or "127.0.0.1", int(found[3])


@contextmanager
def listening(
    address: tuple[str, int], registry: CollectorRegistry, is_alive: Callable[[], bool]
) -> Iterator[str]:
    """Yields the URL, which names the port that the system chose for port 0."""
    host, port = address
    shown = f"[{host}]" if ":" in host else host

    class Handler(BaseHTTPRequestHandler):
        timeout = 10  # a silent client must not keep its thread

        def handle(self) -> None:
            with suppress(ConnectionError):
                super().handle()

        def do_GET(self) -> None:
            path = self.path.partition("?")[0]
            if path == "/metrics":
                encode, kind = choose_encoder(self.headers.get("Accept", ""))
                self._reply(200, encode(registry), kind)
            elif path != "/healthz":
                self._reply(404, b"There are only /healthz and /metrics.\n")
            elif is_alive():
                self._reply(200, b"ok\n")
            else:
                self._reply(503, b"The scheduler is not running.\n")

        def do_HEAD(self) -> None:
            self.do_GET()

        def _reply(self, status: int, body: bytes, kind: str = _TEXT) -> None:
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            if self.command != "HEAD":
                self.wfile.write(body)

        def version_string(self) -> str:
            return "gtc"

        def log_message(self, format: str, *args: Any) -> None:
            """Standard error is for the scheduler's own events."""

    class Server(ThreadingTCPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        allow_reuse_address = sys.platform != "win32"  # where it would share a port that is taken
        daemon_threads = True

    try:
        server = Server(address, Handler)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {shown}:{port} ({error.strerror}). Give --listen a free port, and "
            "an address of this machine."
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, name="gtc-listen", daemon=True).start()
        try:
            yield f"http://{shown}:{server.server_address[1]}"
        finally:
            server.shutdown()
