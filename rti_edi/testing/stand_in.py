"""A local imitation of the gateway, for testing a whole filing without credentials. It is not HMRC.

Each connection has its own thread, and a lock lets one request at a time reach the ``Service``. Simulated failures are
queued for each kind of request, and are applied here, at the HTTP level.
"""

import contextlib
import os
import re
import socketserver
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from http.server import BaseHTTPRequestHandler
from typing import NamedTuple, Self, get_args

from attrs import evolve

from rti_edi.api.checking import results
from rti_edi.api.options import Today, options_for
from rti_edi.api.own_rules import Schemas
from rti_edi.engine.wording import listed
from rti_edi.gateway.transitions import RequestKind
from rti_edi.model.errors import UsageError
from rti_edi.model.findings import Result
from rti_edi.testing.stand_in_service import NOT_HMRC, ParsedRequest, Service, is_rejection, read_request

FAILURES = ("lose-request", "lose-reply", "cut-off", "stall", "fail", "refuse")
_ADDRESS = "127.0.0.1"  # not configurable, because the stand-in has no login, and returns are personal data
_LONGEST_REQUEST = 512 * 2**20


class _CannedResponse(NamedTuple):
    status: int
    content: bytes


class StandIn:
    """A context manager that runs a gateway on 127.0.0.1, and judges each return by rti-edi's own rules.

    Args:
        port: The port to listen on. The default, 0, takes any free port.
        today: The date on which returns are judged. The default is today in the UK.
        poll_interval: How many seconds each answer takes.
        password: The only password to accept. By default, any password is accepted.
        rules: Folders of your own rules, which are applied too.
        schemas: Folders of HMRC's schema files, to judge returns that have no ruleset. Without them, such a return
            is accepted if its IRmark is right.
        log: A function that is called with one line for each request.

    Attributes:
        url: The submission URL, to give to ``submit`` as ``gateway``.
        requests: The kind of each request so far, in order.
    """

    def __init__(
        self,
        *,
        port: int = 0,
        today: Today = None,
        poll_interval: int = 1,
        password: str | None = None,
        rules: Iterable[str | os.PathLike[str]] = (),
        schemas: Schemas = (),
        log: Callable[[str], object] | None = None,
    ) -> None:
        self.requests: list[str] = []  # the kind of each request, in order
        self._today, self._rules = today, tuple(rules)
        self._catalogue = options_for(today, rules=self._rules, schemas=schemas).catalogue
        self._log = log
        self._failures: dict[str, list[str]] = defaultdict(list)
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._server = _Server(port, self._respond)
        self.url = f"http://{_ADDRESS}:{self._server.server_address[1]}/submission"
        self._service = Service(self.url, self._judge, poll_interval, password)

    @property
    def filed(self) -> list[str]:
        """The IRmark of each accepted return, in order of arrival. A return that was filed twice appears twice."""
        return list(self._service.filed)

    def simulate(self, failure: str, on: str = "submit", times: int = 1) -> None:
        """Make the next requests of one kind go wrong.

        Args:
            failure: ``lose-request``, ``lose-reply``, ``cut-off``, ``stall``, ``fail``, ``refuse``, or an error number.
                A gateway error such as ``"2005"`` is the reply to the request. A business error such as ``"7801"``
                rejects the return.
            on: The kind of request: ``submit``, ``poll``, ``list`` or ``delete``.
            times: How many requests are affected.

        Raises:
            UsageError: The failure or the kind of request is not known.
        """
        if failure not in FAILURES and not re.fullmatch("[0-9]{4}", failure):
            raise UsageError(f"The stand-in can simulate {', '.join(FAILURES)} or an error's number, not {failure}.")
        if on not in get_args(RequestKind):
            raise UsageError(f"The kind of request must be {listed(get_args(RequestKind))}, not {on}.")
        with self._lock:
            self._failures[on] += [failure] * times

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def _judge(self, content: bytes) -> Result:
        options = evolve(options_for(self._today), catalogue=self._catalogue)  # the date is read afresh each time
        return next(results(content, None, options))

    def _respond(self, content: bytes) -> _CannedResponse | None:
        request = read_request(content)
        kind = request.kind or "unreadable"
        with self._lock:
            failure = self._failures[kind].pop(0) if self._failures[kind] else None
            response = self._response(request, failure)
            self.requests.append(kind)
        if self._log:
            about = (kind, request.message_class, request.transaction_id, failure and f"(simulating {failure})")
            self._log(" ".join(filter(None, about)))
        if failure == "stall":
            self._closing.wait()
        return response

    def _response(self, request: ParsedRequest, failure: str | None) -> _CannedResponse | None:
        """Build the response, applying any simulated failure. None means that no response is sent."""
        if failure == "lose-request":
            return None
        if failure == "fail":
            return _CannedResponse(503, f"<html><body>{NOT_HMRC}</body></html>".encode())
        if failure == "refuse":
            return _CannedResponse(200, self._service.refusal(request, "credentials-refused", time.time()))
        if failure and failure.isdigit():
            if is_rejection(failure, request.kind):
                return _CannedResponse(200, self._service.answer(request, time.time(), rejection=failure))
            return _CannedResponse(200, self._service.error(request, failure, time.time()))
        reply = self._service.answer(request, time.time())
        if failure in ("lose-reply", "stall"):
            return None
        return _CannedResponse(200, reply[: len(reply) // 2] if failure == "cut-off" else reply)


class _Server(socketserver.ThreadingTCPServer):
    """The stand-in's HTTP server. ``HTTPServer`` is not used, because it looks up this computer's name in DNS."""

    daemon_threads = True
    allow_reuse_address = os.name == "posix"  # on Windows, this would let two servers share a port
    request_queue_size = 128

    def __init__(self, port: int, respond: Callable[[bytes], _CannedResponse | None]) -> None:
        super().__init__((_ADDRESS, port), _Handler)
        self.respond = respond


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    server_version = "rti-edi-stand-in"

    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):  # a client that is being tested may die at any time
            super().handle()

    def do_GET(self) -> None:
        self._send(_CannedResponse(200, NOT_HMRC.encode()), "text/plain")

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        if not re.fullmatch("[0-9]{1,12}", length) or int(length) > _LONGEST_REQUEST:
            self.send_error(400, f"Give a Content-Length of at most {_LONGEST_REQUEST}")
            return
        content = self.rfile.read(int(length))
        if len(content) == int(length) and (response := self.server.respond(content)):
            self._send(response, "text/xml" if response.status == 200 else "text/html")

    def _send(self, response: _CannedResponse, media_type: str) -> None:
        self.send_response(response.status)
        self.send_header("Content-Type", f"{media_type}; charset=UTF-8")
        self.send_header("Content-Length", str(len(response.content)))
        self.end_headers()
        self.wfile.write(response.content)

    def log_message(self, format: str, *args: object) -> None:
        pass
