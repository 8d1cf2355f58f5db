"""Writes the envelopes of requests. They are built as text, because some parts are inserted into the user's file."""

from collections.abc import Mapping

from attrs import field, frozen

from rti_edi.gateway.transitions import RequestKind
from rti_edi.loader.gateway import gateway_spec
from rti_edi.model.submission import Attempt

_QUALIFIER_AND_FUNCTION: dict[RequestKind, tuple[str, str]] = {
    "submit": ("request", "submit"),
    "poll": ("poll", "submit"),
    "delete": ("request", "delete"),
    "list": ("request", "list"),
}
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;", "\n": "&#10;"})


@frozen
class Credentials:
    sender: str
    password: str = field(repr=False)
    role: str = field(default="", eq=False)


@frozen(kw_only=True)
class Request:
    """A request to make. POST it once: do not retry it, and do not follow a redirect.

    Attributes:
        kind: ``submit``, ``poll``, ``list`` or ``delete``.
        url: Where to send it.
        body: The XML to send. It may contain the password.
    """

    kind: RequestKind
    url: str
    body: bytes = field(repr=False)  # it may hold the password

    @property
    def headers(self) -> dict[str, str]:
        """The HTTP headers to send."""
        return {"Content-Type": "text/xml"}  # with no charset, so that the XML's own declaration decides


def escaped(text: str) -> str:
    return text.translate(_ESCAPES)


def element(name: str, content: str, prefix: str = "") -> str:
    tag = f"{prefix}:{name}" if prefix else name
    return f"<{tag}>{content}</{tag}>"


def elements(values: Mapping[str, str | None], prefix: str = "") -> str:
    """Write one element for each value that is not None."""
    return "".join(element(name, escaped(text), prefix) for name, text in values.items() if text is not None)


def message_details(kind: RequestKind, attempt: Attempt, prefix: str = "", audit_id: str = "") -> str:
    """The content of MessageDetails."""
    qualifier, function = _QUALIFIER_AND_FUNCTION[kind]
    values = {
        "Class": attempt.key.message_class,
        "Qualifier": qualifier,
        "Function": function,
        "TransactionID": None if kind == "list" else attempt.transaction_id,
        "AuditID": audit_id or None,
        "CorrelationID": attempt.correlation_id if kind in ("poll", "delete") else "",
        "Transformation": "XML",
        "GatewayTest": "1" if attempt.key.mode == "test" else None,
    }
    return elements(values, prefix)


def id_authentication(credentials: Credentials, prefix: str = "") -> str:
    """The content of IDAuthentication."""
    method = elements({"Method": "clear", "Role": credentials.role or None, "Value": credentials.password}, prefix)
    return elements({"SenderID": credentials.sender}, prefix) + element("Authentication", method, prefix)


def envelope(details: str, *, sender: str = "", errors: str = "", body: str = "") -> bytes:
    """Write a whole GovTalk message from the content of its parts."""
    header = element("MessageDetails", details) + element("SenderDetails", sender)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<GovTalkMessage xmlns="{gateway_spec().namespace}">'
        f"<EnvelopeVersion>2.0</EnvelopeVersion><Header>{header}</Header>"
        f"<GovTalkDetails><Keys/>{errors}</GovTalkDetails><Body>{body}</Body></GovTalkMessage>\n"
    ).encode()


def follow_up(kind: RequestKind, attempt: Attempt, credentials: Credentials | None = None) -> bytes:
    """Write a poll, delete or list request.

    A list request has no date filter, so that a wrong system clock cannot hide a record.
    """
    sender = element("IDAuthentication", id_authentication(credentials)) if credentials else ""
    return envelope(message_details(kind, attempt), sender=sender)
