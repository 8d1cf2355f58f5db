"""Middleware that refuses cross-site and oversized requests, and adds the security headers.

Only this computer can connect, but any website that is open in its browser can make the browser send a request. So the
Host header must name this computer, which defeats DNS rebinding, and the Origin header, if any, must be our own page.
"""

import logging
import re
import traceback

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rti_edi.web.replies import refusal

_THIS_COMPUTER = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]+)?", re.IGNORECASE)
_log = logging.getLogger(__name__)


def too_large(most_bytes: int) -> str:
    return (
        f"An upload may have at most {most_bytes / 2**20:g} MiB. "
        "Use the rti-edi command, which reads files of any size."
    )


class Guard:
    def __init__(self, app: ASGIApp, policy: str, most_bytes: int) -> None:
        self._app = app
        self._most_bytes = most_bytes
        self._headers = {
            "Content-Security-Policy": f"{policy}; connect-src 'self'; frame-ancestors 'none'",
            "Cache-Control": "no-store",
            "Cross-Origin-Resource-Policy": "same-origin",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        try:
            self._admit(Headers(scope=scope))
            await self._app(scope, self._capped(receive), send_with_headers)
        except HTTPException as error:
            await refusal(scope, error.status_code, error.detail)(scope, receive, send_with_headers)
        except Exception as error:
            # The exception's message could quote payroll data, so only its type and traceback are logged.
            _log.error("%s in:\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__)))
            words = "A fault in rti-edi stopped this. Please report it, with what the server's window shows."
            await refusal(scope, 500, words)(scope, receive, send_with_headers)

    def _admit(self, headers: Headers) -> None:
        """Raise ``HTTPException`` if the Host or Origin is not this server's, or the declared length is too large."""
        host = headers.get("host", "")
        if not _THIS_COMPUTER.fullmatch(host):
            raise HTTPException(403, "This server answers only to the names 127.0.0.1 and localhost.")
        if any(origin.lower() != f"http://{host.lower()}" for origin in headers.getlist("origin")):
            raise HTTPException(403, "This server answers only its own page, and programs that send no Origin.")
        if int(headers.get("content-length", 0)) > self._most_bytes:
            raise HTTPException(413, too_large(self._most_bytes))

    def _capped(self, receive: Receive) -> Receive:
        """Wrap ``receive`` so that a request body above the size limit is refused with status 413.

        A chunked body does not declare its length, so the bytes are counted as they arrive.
        """
        size = 0

        async def counting() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > self._most_bytes:
                raise HTTPException(413, too_large(self._most_bytes))
            return message

        return counting
