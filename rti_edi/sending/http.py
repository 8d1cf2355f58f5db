"""One POST at a time over httpx: certificates verified, no redirect followed, nothing retried."""

import time
from typing import TYPE_CHECKING, NamedTuple, Self

from rti_edi.gateway import Request
from rti_edi.model.errors import UsageError
from rti_edi.syntax.tree import LONGEST_DOCUMENT

if TYPE_CHECKING:
    import httpx

CONNECT_TIMEOUT = 10  # seconds
TIMEOUT = 60  # seconds of silence, and for the whole of a reply's content


class Response(NamedTuple):
    status: int
    content: bytes


class Failure(NamedTuple):
    """``problem`` is in our words, never an exception's, which could quote the request or the reply."""

    problem: str
    may_have_arrived: bool = True


class Http:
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
        import httpx

        try:
            client = self.client_for(request.url)
        except (OSError, ValueError, ImportError, httpx.InvalidURL):
            return Failure("the environment's proxy or certificates cannot be used", may_have_arrived=False)
        try:
            with client.stream("POST", request.url, content=request.body, headers=request.headers) as response:
                return _read(response)
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            is_certificate = "CERTIFICATE_VERIFY_FAILED" in str(error)
            problem = "its certificate could not be verified" if is_certificate else "no connection could be made"
            return Failure(problem, may_have_arrived=False)
        except httpx.TimeoutException:
            return Failure("no reply came in time")
        except (httpx.HTTPError, httpx.InvalidURL, OSError):
            return Failure("the connection broke before a whole reply came")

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
                # A return sent on a connection that the server had just closed would be in doubt for no good reason.
                limits=httpx.Limits(max_keepalive_connections=0),
                headers={"User-Agent": "rti-edi", "Accept-Encoding": "identity"},
            )
        return self._clients[may_use_proxy]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        for client in self._clients.values():
            client.close()


def _read(response: "httpx.Response") -> Response | Failure:
    deadline = time.monotonic() + TIMEOUT
    content = bytearray()
    for chunk in response.iter_bytes():
        content += chunk
        if len(content) > LONGEST_DOCUMENT:
            return Failure("the reply is too large")
        if time.monotonic() > deadline:
            return Failure("no whole reply came in time")
    return Response(response.status_code, bytes(content))
