"""Decides which URLs a password may be sent to, and which URLs in a reply may be followed."""

import ipaddress
import re
from typing import NamedTuple
from urllib.parse import urlsplit

from rti_edi.loader.gateway import gateway_spec
from rti_edi.model.envelope import Mode
from rti_edi.model.errors import UsageError

_DEFAULT_PORTS = {"http": 80, "https": 443}
_HOST = re.compile(r"[\w-]{1,63}(\.[\w-]{1,63})*|[0-9a-f]*:[0-9a-f:.]+")  # a name, or an IP address


class _Url(NamedTuple):
    scheme: str
    host: str
    port: int
    path: str
    query: str

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        port = "" if self.port == _DEFAULT_PORTS[self.scheme] else f":{self.port}"
        query = f"?{self.query}" if self.query else ""
        return f"{self.scheme}://{host}{port}{self.path}{query}"


def _parsed(text: str) -> _Url | None:
    """Parse a plain HTTP or HTTPS URL. Return None for any URL that different clients might read differently."""
    if not (text.isascii() and text.isprintable()) or " " in text or "\\" in text:
        return None
    try:
        parts = urlsplit(text)
        port = parts.port
    except ValueError:
        return None
    host = parts.hostname or ""
    if parts.scheme not in _DEFAULT_PORTS or not _HOST.fullmatch(host) or "@" in parts.netloc or port == 0:
        return None
    return _Url(parts.scheme, host, port or _DEFAULT_PORTS[parts.scheme], parts.path or "/", parts.query)


def is_this_computer(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def checked_url(url: str) -> str:
    """Validate a submission URL and normalise its spelling, because the URL is part of a return's identity."""
    parsed = _parsed(url)
    if parsed is None or (parsed.scheme == "http" and not is_this_computer(url)):
        # The URL is not quoted, as it may hold a password.
        raise UsageError("The gateway's URL must be HTTPS, or HTTP to this computer, with no user name or password.")
    return str(parsed)


def submission_url(mode: Mode, url: str | None = None) -> str:
    """Return ``url`` after validating it or, if it is None, HMRC's submission URL for the mode."""
    return gateway_spec().submission_urls[mode] if url is None else checked_url(url)


def default_poll_url(submission: str) -> str:
    parts = urlsplit(submission)
    folder = parts.path.rstrip("/").rpartition("/")[0]
    return parts._replace(path=f"{folder}/{gateway_spec().poll_segment}").geturl()


def trusted_endpoint(endpoint: str, submission: str) -> str | None:
    """Return the endpoint that a reply names, or None unless it has the submission URL's scheme, host and port."""
    theirs, ours = _parsed(endpoint), _parsed(submission)
    if theirs and ours and (theirs.scheme, theirs.host, theirs.port) == (ours.scheme, ours.host, ours.port):
        return str(theirs)
    return None
