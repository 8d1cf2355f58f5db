"""Makes one POST at a time with httpx. Certificates are verified, and nothing is redirected or retried."""

import contextlib
import socket
import threading
import zlib
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from rti_edi.gateway import Request
from rti_edi.model.errors import UsageError
from rti_edi.syntax.tree import LONGEST_DOCUMENT

if TYPE_CHECKING:
    import httpx

CONNECT_TIMEOUT = 10  # seconds
TIMEOUT = 60  # seconds for a whole request and its reply, not counting the allowance for uploading
SLOWEST_UPLOAD = 100_000  # bytes a second. The timeout grows by one second for every so many bytes in the body
_MOST_ENCODINGS = 3


class Response(NamedTuple):
    status: int
    content: bytes


class Failure(NamedTuple):
    """A request that got no complete response.

    Attributes:
        problem: What went wrong. It is never an exception's text, which could quote the request or the reply.
        may_have_arrived: False only if it is certain that nothing was sent.
    """

    problem: str
    may_have_arrived: bool = True


_TOO_LARGE = Failure("the reply is too large")
_TOO_SLOW = Failure("no complete reply came in time")


class Http:
    """A context manager that owns the HTTP clients of one run."""

    def __init__(self, transport: "httpx.BaseTransport | None" = None) -> None:
        try:
            import httpx
        except ImportError:
            raise UsageError(
                'Sending needs the gateway extra. In the project\'s folder, run: pip install ".[gateway]"'
            ) from None
        self._transport = transport
        self._clients: dict[bool, httpx.Client] = {}  # by whether the environment's proxy may be used

    def post(self, request: Request) -> Response | Failure:
        """Make a request. Network failures are returned, not raised."""
        import httpx

        try:
            client = self.client_for(request.url)
        except (OSError, ValueError, ImportError, httpx.InvalidURL):
            return Failure("the environment's proxy or certificates cannot be used", may_have_arrived=False)
        deadline = _Deadline(TIMEOUT + len(request.body) / SLOWEST_UPLOAD)
        trace = {"trace": deadline.watch_connection}
        try:
            with (
                deadline,
                client.stream(
                    "POST", request.url, content=request.body, headers=request.headers, extensions=trace
                ) as response,
            ):
                return _read(response, deadline)
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            is_certificate = "CERTIFICATE_VERIFY_FAILED" in str(error)
            problem = "its certificate could not be verified" if is_certificate else "no connection could be made"
            return Failure(problem, may_have_arrived=False)
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            if deadline.has_passed or isinstance(error, httpx.TimeoutException):
                return _TOO_SLOW
            return Failure("the connection broke before a complete reply came")

    def client_for(self, url: str) -> "httpx.Client":
        import httpx

        may_use_proxy = url.startswith("https:") and self._transport is None
        if may_use_proxy not in self._clients:
            self._clients[may_use_proxy] = httpx.Client(
                transport=self._transport,
                verify=True,
                follow_redirects=False,
                trust_env=may_use_proxy,  # plain HTTP must stay on this computer
                timeout=httpx.Timeout(TIMEOUT, connect=CONNECT_TIMEOUT),
                # If a reused connection had just been closed by the server, we could not tell whether a return arrived.
                limits=httpx.Limits(max_keepalive_connections=0),
                headers={"User-Agent": "rti-edi", "Accept-Encoding": "identity"},
            )
        return self._clients[may_use_proxy]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        for client in self._clients.values():
            client.close()


class _Deadline:
    """Shuts down a request's connection when its time is up.

    The timeouts of httpx apply to each read and write, so a server that sends a byte now and then never triggers them.
    """

    def __init__(self, seconds: float) -> None:
        self.has_passed = False
        self._sockets: list[socket.socket] = []
        self._timer = threading.Timer(seconds, self._expire)

    def watch_connection(self, event: str, details: dict[str, Any]) -> None:
        """Receive the events of httpx's ``trace`` extension."""
        if event.endswith(".connect_tcp.complete"):
            # Keep a duplicate, because starting TLS detaches the original socket object.
            self._sockets.append(details["return_value"].get_extra_info("socket").dup())
            if self.has_passed:
                self._expire()

    def _expire(self) -> None:
        self.has_passed = True
        for connection in self._sockets:
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def __enter__(self) -> None:
        self._timer.start()

    def __exit__(self, *error: object) -> None:
        self._timer.cancel()
        self._timer.join()
        for connection in self._sockets:
            connection.close()


def _read(response: "httpx.Response", deadline: _Deadline) -> Response | Failure:
    """Read and decompress a response's body, within the size limit and the deadline.

    The raw bytes are read and decompressed here, because httpx would decompress them with no limit on the size.
    """
    import httpx

    assert isinstance(response.stream, httpx.SyncByteStream)
    content = bytearray()
    for chunk in response.stream:
        content += chunk
        if len(content) > LONGEST_DOCUMENT:
            return _TOO_LARGE
        if deadline.has_passed:
            break
    if deadline.has_passed:
        return _TOO_SLOW
    encodings = response.headers.get_list("Content-Encoding", split_commas=True)
    layers = sum(encoding.lower() in ("gzip", "deflate") for encoding in encodings)
    for _ in range(min(layers, _MOST_ENCODINGS)):
        decompressor = zlib.decompressobj(32 + zlib.MAX_WBITS)  # accepts the header of either format
        try:
            content = bytearray(decompressor.decompress(content, LONGEST_DOCUMENT + 1))
        except zlib.error:
            return Failure("the reply cannot be decompressed")
        if len(content) > LONGEST_DOCUMENT:
            return _TOO_LARGE
    return Response(response.status_code, bytes(content))
